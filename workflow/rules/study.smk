# The study: experiments -> merged datasets -> tables, figures and a report.
#
# Every rule runs one `r2core step` command; the logic is in r2core.study.workflow.

from snakemake.utils import min_version

import r2core
from r2core.study.workflow import Workflow

min_version("9.20")

r2study = Workflow(workflow, config, logger)


report: "../report/workflow.rst"


include: "experiments.smk"
include: "analysis.smk"


rule study:
    input:
        runs=r2study.lost_runs,
        data=r2study.all_data,
        tables=rules.tables.output,
        figures=rules.figures.output,
        report=rules.report.output,


rule experiments:
    input:
        runs=r2study.all_runs,


rule data:
    input:
        runs=r2study.lost_runs,
        data=r2study.all_data,
