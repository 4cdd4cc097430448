# The paper's design with enough runs to settle its claims: 100 seeds of the searches, and three
# first step sizes for CMA-ES, since the paper gives none. What no verdict needs is left out.
results_dir: results-claims
seeds: 100
r2emoa_grid: false
# CMA-ES takes most of the time, so it keeps the paper's ten runs.
cmaes:
  seeds: 10
  # One from each range that the claims compare; `null` is the paper's whole grid.
  n_weights: [30, 500, 10000]
  other_sigmas: [0.01, 0.2]
  # Here the first steps decide which segments the points reach.
  other_sigmas_on: [zdt3, dtlz7]
baseline:
  restarts: 0
atlas: false
