"""Stands for a simulation program: panel_solver.py INPUT OUTPUT

The input has lines of `name value`, and the output has lines of `name = value`.

It bends a ribbed timber wall panel, 3 m high and 1 m wide, under wind and a load from above. Like
the real thing it has no answer for a panel that buckles, and hangs on one that nearly does.
"""

import sys
import time

HEIGHT, RIB_WIDTH, WIND, LOAD = 3.0, 0.045, 1.2e3, 60e3
# Stiffness in Pa, and price per m³.
WOODS = {"spruce": (11e9, 500), "larch": (13e9, 700), "oak": (14e9, 1400)}

with open(sys.argv[1]) as file:  # noqa: PTH123
    given = dict(line.split() for line in file)
skin, depth, glue = (float(given[key]) for key in ("skin", "depth", "glue"))
ribs, (stiffness, price) = int(given["ribs"]), WOODS[given["wood"]]

# The stiffer the glue, the more the skin and the ribs bend as one.
rib_area, bond = ribs * RIB_WIDTH * depth, glue / (glue + 1e7)
together = bond * skin * rib_area / (skin + rib_area) * ((skin + depth) / 2) ** 2
inertia = (skin**3 + rib_area * depth**2) / 12 + together
nearness = LOAD * HEIGHT**2 / (9.87 * stiffness * inertia)
if nearness >= 1:
    sys.exit("the stiffness matrix is singular")
if nearness > 0.7:
    time.sleep(3600)

deflection = 5 * WIND * HEIGHT**4 / (384 * stiffness * inertia) / (1 - nearness)
moment = WIND * HEIGHT**2 / 8 + LOAD * deflection
stress = LOAD / (skin + rib_area) + moment * (skin + depth) / (2 * inertia)
cost = price * HEIGHT * (skin + rib_area) + ribs * (4 + (glue / 1e6) ** 0.5)
with open(sys.argv[2], "w") as file:  # noqa: PTH123
    file.write(f"cost = {cost}\ndeflection = {1000 * deflection}\nstress = {stress}\n")
