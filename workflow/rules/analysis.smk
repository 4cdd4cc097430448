# From the experiments to the merged datasets, and from those to tables, figures and the report.


rule merge:
    input:
        sources=dataset_inputs,
    output:
        dataset=layout.data("{dataset}"),
    log:
        layout.log("data/{dataset}"),
    wildcard_constraints:
        dataset=r"[\w%-]+",
    conda:
        running_environment
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        command=step("merge", study_argument),
    shell:
        "{params.command} --log {log:q}"


rule tables:
    input:
        data=all_data,
    output:
        tables=report(
            directory(layout.path("tables")),
            patterns=["{name}.csv"],
            caption="../report/table.rst",
            category="Tables",
        ),
    log:
        layout.log("tables"),
    conda:
        running_environment
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        command=step("tables", layout.path("data"), layout.path("tables")),
        version=__version__,
    shell:
        "{params.command} --log {log:q}"


rule figures:
    input:
        data=all_data,
    output:
        figures=report(
            directory(layout.path("figures")),
            patterns=["{name}.png"],
            caption="../report/figure.rst",
            category="Figures",
        ),
    log:
        layout.log("figures"),
    conda:
        running_environment
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        command=step("figures", layout.path("data"), layout.path("figures")),
        version=__version__,
    shell:
        "{params.command} --log {log:q}"


rule report:
    input:
        data=all_data,
        tables=rules.tables.output,
        figures=rules.figures.output,
    output:
        report=layout.path("report.html"),
    log:
        layout.log("report"),
    conda:
        running_environment
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        command=step("report", layout.root, layout.path("report.html")),
        version=__version__,
    shell:
        "{params.command} --log {log:q}"


# Without an output, this runs whenever it is asked for.
rule partial_report:
    log:
        layout.log("partial_report"),
    conda:
        running_environment
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        command=step("partial-report", study_argument, layout.path("partial")),
    shell:
        "{params.command} --log {log:q}"
