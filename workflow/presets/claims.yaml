# The paper's design with enough runs to settle its claims: 100 seeds of the searches, and three
# first step sizes for CMA-ES, since the paper gives none. What no claim needs is left out.
results_dir: results-claims
seeds: 100
r2emoa_grid: false
cmaes:
  other_sigmas: [0.01, 0.2]
  # CMA-ES takes most of the time, so it keeps the paper's ten runs and half of its grid.
  seeds: 10
  n_weights: [10, 30, 100, 500, 2000, 10000]
atlas: false
