# The design of Brockhoff, Wagner and Trautmann, "R2 Indicator Based Multiobjective Search".
# Edit it, or override it with `--configfile FILE` or `--config seeds=3`. Only what a change
# touches is run again. Every key is described in r2core's docs/config.md.

results_dir: results

# Also zdt2, zdt4, zdt6, dtlz3, dtlz4, dtlz1_inverted, dtlz2_inverted, dtlz7_standard, a pymoo
# problem, or FILE.py:NAME.
problems: [zdt1, dtlz1, dtlz2, zdt3, dtlz7]

# The size of every point set and population.
mu: 10

# Independent runs of each experiment.
seeds: 10

# Weights uniform in weight space, and in angle space. Also sobol.
schemes: [weight, angle]

# The numbers of weights, |Λ|, of Section 4. Add `inf` for exact R2.
n_weights: [10, 20, 30, 40, 50, 100, 200, 500, 1000]

# Rays through a gap miss the front, so disconnected fronts also get these.
n_weights_disconnected: [2000, 5000, 10000]

# |Λ| of the comparison and the baseline of Section 5, and of the atlas.
comparison_weights: 500

# The budget of each search.
evaluations: 150000

# CMA-ES places points on the known front; the others search the decision space.
# Also adaptiver2, bayesianr2, moead, msops, a pymoo algorithm such as nsga2, or FILE.py:NAME.
algorithms: [cmaes, r2emoa, smsemoa]

# Selection and variation, as in Section 5.2.
emoa:
  offspring: 1
  crossover_eta: 15
  crossover_probability: 0.9
  swap_probability: 0.5
  mutation_eta: 20
  mutation_probability: null # one over the number of variables

# The best known sets by the method of Section 5.3; `false` leaves them out.
baseline:
  restarts: 3

# Certified optima for μ = 2 ... max_mu on every front; `false` leaves them out.
atlas:
  max_mu: 100

# Seconds after which one experiment fails; null is no limit.
time_limit: null
