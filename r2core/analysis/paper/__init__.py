"""What belongs to one paper: Brockhoff, Wagner and Trautmann, doi:10.1162/EVCO_a_00135.

`claims` judges its statements, `figures` redraws its numbered figures, and `tables` reports the
verdicts and its baseline. `sweeps` moves points along a front, as its Section 4.2 does.
"""
