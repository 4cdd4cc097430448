# From the experiments to the merged datasets, and from those to tables, figures and the report.


rule merge:
    input:
        sources=r2study.dataset_inputs,
    output:
        dataset=r2study.layout.data("{dataset}"),
    log:
        r2study.layout.log("data/{dataset}"),
    wildcard_constraints:
        dataset=r"[\w%-]+",
    conda:
        r2study.environment
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        command=r2study.step("merge", r2study.config_argument),
    shell:
        "{params.command} --log {log:q}"


rule tables:
    input:
        data=r2study.all_data,
    output:
        tables=report(
            directory(r2study.layout.path("tables")),
            patterns=["{name}.csv"],
            caption="../report/table.rst",
            category="Tables",
        ),
    log:
        r2study.layout.log("tables"),
    conda:
        r2study.environment
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        command=r2study.step("tables", r2study.layout.path("data"), r2study.layout.path("tables")),
        version=r2core.__version__,
    shell:
        "{params.command} --log {log:q}"


rule figures:
    input:
        data=r2study.all_data,
    output:
        figures=report(
            directory(r2study.layout.path("figures")),
            patterns=["{name}.png"],
            caption="../report/figure.rst",
            category="Figures",
        ),
    log:
        r2study.layout.log("figures"),
    conda:
        r2study.environment
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        command=r2study.step("figures", r2study.layout.path("data"), r2study.layout.path("figures")),
        version=r2core.__version__,
    shell:
        "{params.command} --log {log:q}"


rule report:
    input:
        data=r2study.all_data,
        tables=rules.tables.output,
        figures=rules.figures.output,
    output:
        report=r2study.layout.path("report.html"),
    log:
        r2study.layout.log("report"),
    conda:
        r2study.environment
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        command=r2study.step("report", r2study.layout.root, r2study.layout.path("report.html")),
        version=r2core.__version__,
    shell:
        "{params.command} --log {log:q}"


# Without an output, this runs whenever it is asked for.
rule partial_report:
    input:
        r2study.partial_report_inputs,
    log:
        r2study.layout.log("partial_report"),
    conda:
        r2study.environment
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        command=r2study.step(
            "partial-report", r2study.config_argument, r2study.layout.path("partial")
        ),
    shell:
        "{params.command} --log {log:q}"
