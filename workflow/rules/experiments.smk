# One rule for each method, and one job for each experiment. The rules are:
#
# optimum   the certified optimal distribution; beyond two objectives, the best found
# atlas     the same for every μ
# cmaes     CMA-ES on the front (the paper's Section 4)
# restarts  the baseline (Section 5.3): CMA-ES with restarts, then local search
# local     the baseline: local search alone
# refine    the baseline: local search from an R2-EMOA run
# r2emoa    R2-EMOA
# smsemoa   SMS-EMOA
# rival     any other algorithm, such as MOEA/D or one of pymoo's
# external  reading another tool's results

for method in r2study.methods:

    rule:
        name:
            method
        input:
            r2study.experiment_inputs(method),
        output:
            run=r2study.layout.run(f"{method}/{{experiment}}"),
        log:
            r2study.layout.log(f"{method}/{{experiment}}"),
        conda:
            r2study.environment
        resources:
            mem_mb=1000,
            disk_mb=100,
            runtime=r2study.experiment_minutes,
        params:
            command=r2study.experiment_command(method),
        shell:
            "{params.command} --log {log:q}"
