# The paper's three ways to express a preference, each for low values of f1, beside no preference.
# A large weight on an objective asks for good values of it.
results_dir: results-preferences
problems: [zdt1, dtlz2, zdt3]
schemes:
  - weight
  - { name: moved_ideal, ideal_shift: [-0.5, 0] }
  - { name: restricted, lower: [0.6, 0] }
  - { name: skewed, towards: [0.8, 0.2], strength: 3 }
n_weights: [500]
n_weights_disconnected: []
algorithms: [r2emoa, smsemoa]
baseline: false
atlas: false
