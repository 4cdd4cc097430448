# The best sets of three objectives on every DTLZ front, with bounds and pictures. No searches.
results_dir: results-atlas_3d
problems:
  - { name: dtlz1, n_objectives: 3, hv_reference: [1, 1, 1] }
  - { name: dtlz2, n_objectives: 3, hv_reference: [2, 2, 2] }
  - { name: dtlz1_inverted, n_objectives: 3, hv_reference: [1, 1, 1] }
  - { name: dtlz2_inverted, n_objectives: 3, hv_reference: [2, 2, 2] }
  - { name: dtlz7_standard, n_objectives: 3, hv_reference: [2, 2, 10] }
schemes: [weight]
n_weights: [1000]
comparison_weights: 1000
algorithms: []
baseline: false
