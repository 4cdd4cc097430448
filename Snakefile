# The study: experiments -> merged datasets -> tables, figures and a report.
#
# Every rule runs one `r2core step` command; the logic is in the r2core package.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/experiments.smk"
include: "workflow/rules/analysis.smk"


rule all:
    default_target: True
    input:
        # Naming every file makes Snakemake notice a deleted one even if the report is current.
        runs=all_runs,
        data=all_data,
        tables=rules.tables.output,
        figures=rules.figures.output,
        report=rules.report.output,


rule experiments:
    input:
        runs=all_runs,


rule data:
    input:
        runs=all_runs,
        data=all_data,
