# R2-EMOA beside the algorithms that the paper names for comparison, and pymoo's NSGA-II and
# NSGA-III (`pip install pymoo`). All get the same budget and population size.
results_dir: results-rivals
problems: [zdt1, zdt2, zdt3, zdt4, zdt6, dtlz2]
mu: 20
schemes: [weight]
n_weights: [500]
n_weights_disconnected: []
evaluations: 15000
algorithms: [r2emoa, smsemoa, moead, msops, nsga2, nsga3]
baseline: false
atlas: false
