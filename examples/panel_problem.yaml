# A ribbed timber wall panel, by an outside program that may crash or hang:
#   r2core optimize examples/panel_problem.yaml --evaluations 100 --workers 4 -o results-my-panel
name: panel
variables:
  skin: {lower: 0.01, upper: 0.05, step: 0.001} # Its thickness in m.
  depth: {lower: 0.03, upper: 0.2, step: 0.005} # Of the ribs, in m.
  ribs: {type: integer, lower: 0, upper: 5}
  glue: {lower: 1e5, upper: 1e9, log: true} # Its stiffness.
  wood: [spruce, larch, oak]
objectives: {cost: minimise, deflection: minimise}
constraints:
  stress: {at_most: 12e6}
rules:
  - skin + depth <= 0.22
command: ['{python}', panel_solver.py, panel.in, panel.out]
templates: [panel.in]
output: panel.out
timeout: 2
