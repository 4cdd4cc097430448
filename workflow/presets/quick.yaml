# Every rule on a small grid: a check of the set-up, too small to draw conclusions from.
results_dir: results-quick
problems: [zdt1, zdt3]
seeds: 3
n_weights: [10, 50]
n_weights_disconnected: []
comparison_weights: 50
evaluations: 5000
algorithms: [cmaes, r2emoa, smsemoa, moead]
cmaes:
  max_evaluations: 500
baseline:
  restarts: 1
atlas:
  max_mu: 5
# Three runs of pymoo's NSGA-II with 20 points and the same budget.
external:
  - { label: other_tool, problem: zdt1, files: examples/other_tool.csv }
