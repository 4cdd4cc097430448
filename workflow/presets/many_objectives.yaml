# Beyond two objectives, does R2 still favour the centre of the front where the hypervolume favours
# its extremes? A linear and a concave front, with 3, 5 and 10 objectives. SMS-EMOA stops at 5.
results_dir: results-many_objectives
problems:
  - { name: dtlz1, label: dtlz1_m3, n_objectives: 3, hv_reference: [1, 1, 1] }
  - { name: dtlz2, label: dtlz2_m3, n_objectives: 3, hv_reference: [2, 2, 2] }
  - { name: dtlz1, label: dtlz1_m5, n_objectives: 5, hv_reference: [1, 1, 1, 1, 1] }
  - { name: dtlz2, label: dtlz2_m5, n_objectives: 5, hv_reference: [2, 2, 2, 2, 2] }
  - { name: dtlz1, label: dtlz1_m10, n_objectives: 10 }
  - { name: dtlz2, label: dtlz2_m10, n_objectives: 10 }
mu: 30
seeds: 8
schemes: [weight]
n_weights: [1000]
comparison_weights: 1000
evaluations: 30000
algorithms: [r2emoa, smsemoa, moead, msops]
baseline: false
atlas: false
