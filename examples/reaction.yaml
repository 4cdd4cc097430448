# A reaction that is run by hand, a few experiments at a time:
#   r2core suggest examples/reaction.yaml lab.csv -n 4 --append
variables:
  heat: {lower: 20, upper: 90, step: 0.5} # In °C.
  hours: {lower: 1, upper: 24, step: 0.5}
  catalyst: {lower: 0.1, upper: 5, log: true} # In mol%.
  salt: [NaCl, KBr, CsF]
objectives: {yield: maximise, cost: minimise}
constraints:
  pressure: {at_most: 5}
rules:
  - salt != CsF or heat <= 70
noisy: true
