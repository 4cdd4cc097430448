"""Stands for the laboratory: reaction_lab.py SHEET fills in the results that the sheet lacks.

The chemistry is made up. The measurements are noisy, and a mixture that is both hot and rich in
catalyst boils over.
"""

import csv
import math
import random
import sys
from pathlib import Path

# The heat at which each salt works best, the yield that it allows, and its price.
SALTS = {"NaCl": (55, 70, 2), "KBr": (72, 88, 6), "CsF": (48, 97, 25)}


def experiment(heat: float, hours: float, catalyst: float, salt: str) -> dict[str, float] | None:
    """The true results, or None if it boils over."""
    if heat + 6 * catalyst > 100:
        return None
    best_heat, most, price = SALTS[salt]
    rate = 0.25 * catalyst**0.7 / (1 + ((heat - best_heat) / 18) ** 2)
    return {
        "yield": most * (1 - math.exp(-rate * hours)),
        "cost": price + 9 * catalyst + hours * (0.4 + heat / 60),
        "pressure": math.exp((heat - 20) / 36) + 0.15 * catalyst,
    }


def measured(row: dict[str, str], noise: random.Random) -> dict[str, str]:
    numbers = (float(row[name]) for name in ("heat", "hours", "catalyst"))
    if (true := experiment(*numbers, row["salt"])) is None:
        return {"yield": "failed"}
    return {
        "yield": f"{max(noise.gauss(true['yield'], 2), 0):.1f}",
        "cost": f"{true['cost']:.2f}",
        "pressure": f"{noise.gauss(true['pressure'], 0.05):.2f}",
    }


if __name__ == "__main__":
    sheet = Path(sys.argv[1])
    rows = list(csv.DictReader(sheet.read_text().splitlines()))
    for number, row in enumerate(rows):
        if not row["yield"]:
            row |= measured(row, random.Random(number))
    with sheet.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
