# One rule for each method, and one job for each experiment. The rules are:
#
# optimum   the certified optimal distribution
# atlas     the same for every μ
# cmaes     CMA-ES on the front (the paper's Section 4)
# restarts  the baseline (Section 5.3): CMA-ES with restarts, then local search
# local     the baseline: local search alone
# refine    the baseline: local search from an R2-EMOA run
# r2emoa    R2-EMOA
# smsemoa   SMS-EMOA
# rival     MOEA/D, MSOPS or a pymoo algorithm
# external  reading another tool's results

for method in METHODS:

    rule:
        name:
            method
        input:
            start=run_to_refine if method == "refine" else [],
        output:
            run=layout.run(f"{method}/{{experiment}}"),
        log:
            layout.log(f"{method}/{{experiment}}"),
        conda:
            running_environment
        resources:
            mem_mb=1000,
            disk_mb=100,
            runtime=experiment_minutes,
        params:
            command=experiment_command(method),
        shell:
            "{params.command} --log {log:q}"
