"""Make specs/typical_walking.csv, the pattern that the checks of walking compare with.

Usage: ``python validation/typical_walking.py FOLDER > specs/typical_walking.csv``, where FOLDER
holds each walker's mean envelopes as ``*_envelopes.csv``.
"""

import sys
from pathlib import Path

import numpy as np

POINTS = 50
STANCE = 0.62
MUSCLES = {
    "MA": "gluteus_maximus",
    "ME": "gluteus_medius",
    "FL": "tensor_fasciae_latae",
    "RF": "rectus_femoris",
    "VM": "vastus_medialis",
    "VL": "vastus_lateralis",
    "BF": "biceps_femoris",
    "ST": "semitendinosus",
    "TA": "tibialis_anterior",
    "PL": "peroneus_longus",
    "GM": "gastrocnemius_medialis",
    "GL": "gastrocnemius_lateralis",
    "SO": "soleus",
}
CREDIT = """\
# Typical walking: mean and SD over {walkers} treadmill walkers, every {step:g} % from foot strike.
# Each walker's mean envelope is scaled to a maximum of 1, with stance stretched to {stance:.0%}.
# Data: Santuz et al., doi:10.1016/j.isci.2019.100796, from the R package musclesyneRgies
# (github.com/alesantuz/musclesyneRgies; copyright its authors, MIT licence).
# Made by validation/typical_walking.py."""


def walker(path: Path) -> np.ndarray:
    """Give one walker's (muscles, points) envelopes. In the file, stance is the first half."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    half = len(table) // 2
    phase = np.interp(np.arange(len(table)), [0, half, len(table)], [0, STANCE, 1])
    # Ten samples about each point, so that none of the file's is passed over.
    fine = (np.arange(10 * POINTS) - 4.5) / (10 * POINTS)
    rows = np.array([np.interp(fine, phase, table[label], period=1) for label in MUSCLES])
    rows = rows.reshape(len(MUSCLES), POINTS, 10).mean(axis=2)
    return rows / rows.max(axis=1, keepdims=True)


def pattern(folder: Path) -> str:
    """Give the file's text."""
    walkers = np.array([walker(path) for path in sorted(folder.glob("*_envelopes.csv"))])
    lines = [CREDIT.format(walkers=len(walkers), step=100 / POINTS, stance=STANCE)]
    for muscle, rows in zip(MUSCLES.values(), walkers.swapaxes(0, 1), strict=True):
        for name, row in (("mean", rows.mean(axis=0)), ("sd", rows.std(axis=0, ddof=1))):
            lines.append(",".join([muscle, name, *(f"{value:.3f}" for value in row)]))
    return "\n".join(lines)


if __name__ == "__main__":
    print(pattern(Path(sys.argv[1])))
