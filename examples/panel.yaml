# A slow program that may fail: snakemake --profile profiles/local --configfile examples/panel.yaml
# Each search keeps a journal beside its result, and goes on from it after any interruption.
results_dir: results-panel
problems:
  - name: examples/panel.py:panel
    depends: examples/panel_solver.py
    on_failure: skip
    archive: true
    normalise: true
mu: 10
seeds: 3
schemes: [weight]
n_weights: [500]
evaluations: 300
algorithms: [adaptiver2, r2emoa]
