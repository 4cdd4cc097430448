# A problem of your own: snakemake --profile profiles/local --configfile examples/truss.yaml
# Its front and ideal point are not given, so gaps are measured against all runs pooled.
results_dir: results-truss
problems:
  - name: examples/truss.py:truss
    parameters: { load: 100 }
    normalise: true # Volumes are about 0.01, stresses about 10,000.
mu: 20
schemes: [weight]
n_weights: [500]
evaluations: 20000
algorithms: [r2emoa, smsemoa]
