"""Simulated gait disorders without any fault of recording. The timings are our own sketches."""

import numpy as np

from synspec.methods.simulation.gait import from_template, simulate_walk

# Each muscle's bursts: centre and SD as shares of the cycle, and height.
_CALF = [(0.41, 0.08, 1), (0.2, 0.1, 0.2)]
_HAMSTRING = [(0.93, 0.06, 1), (0.05, 0.05, 0.4)]
NORMAL = {
    "gluteus_medius": [(0.07, 0.06, 1), (0.28, 0.08, 0.35)],
    "rectus_femoris": [(0.07, 0.05, 1), (0.62, 0.04, 0.55)],
    "vastus_lateralis": [(0.06, 0.06, 1), (0.95, 0.04, 0.3)],
    "biceps_femoris": _HAMSTRING,
    "semitendinosus": _HAMSTRING,
    "tibialis_anterior": [(0.02, 0.04, 1), (0.72, 0.07, 0.6), (0.94, 0.05, 0.5)],
    "gastrocnemius_medialis": _CALF,
    "soleus": _CALF,
}
_EARLY_CALF = [(0.04, 0.08, 1), (0.35, 0.1, 0.25)]
DISORDERS = {
    "crouch gait": {
        "gluteus_medius": [(0.14, 0.11, 1)],
        "rectus_femoris": [(0.33, 0.13, 1)],
        "vastus_lateralis": [(0.2, 0.14, 1)],
        "biceps_femoris": [(0.03, 0.12, 1)],
        "semitendinosus": [(0.06, 0.14, 1)],
        "gastrocnemius_medialis": [(0.04, 0.08, 1)],
        "soleus": _EARLY_CALF,
    },
    "toe-walking": {
        "tibialis_anterior": [(0.68, 0.07, 1)],
        "gastrocnemius_medialis": _EARLY_CALF,
        "soleus": [(0.06, 0.08, 1), (0.38, 0.1, 0.6)],
    },
    "foot drop": {
        "rectus_femoris": [(0.66, 0.06, 1), (0.07, 0.05, 0.6)],
        "semitendinosus": [(0.7, 0.07, 1), (0.95, 0.06, 0.7)],
        "tibialis_anterior": [(0.58, 0.1, 0.4), (0.2, 0.5, 0.3)],
        "gastrocnemius_medialis": [(0.1, 0.09, 1), (0.38, 0.1, 0.6)],
    },
    "stiff-knee gait": {
        "rectus_femoris": [(0.72, 0.1, 1), (0.07, 0.05, 0.3)],
        "vastus_lateralis": [(0.12, 0.11, 1), (0.66, 0.1, 0.6)],
        "biceps_femoris": [(0.1, 0.16, 1)],
        "gastrocnemius_medialis": [(0.25, 0.15, 1)],
        "soleus": [(0.27, 0.16, 1)],
    },
}
MUSCLE_SETS = (
    tuple(NORMAL),
    tuple(m for m in NORMAL if m not in ("soleus", "semitendinosus")),
    ("rectus_femoris", "semitendinosus", "tibialis_anterior", "gastrocnemius_medialis"),
    ("vastus_lateralis", "biceps_femoris", "tibialis_anterior", "soleus"),
)


def walker(disorder, seed, muscles=tuple(NORMAL), *, person=None):
    """Six strides. A person's bursts vary in time, width and height; None walks normally."""
    rng = np.random.default_rng(seed if person is None else person)
    lag, stride_s = rng.normal(0, 0.025), rng.uniform(1, 1.5)
    template = tuple(
        (
            tuple(
                (
                    at + lag + rng.normal(0, 0.025),
                    sd * rng.uniform(0.8, 1.25),
                    top * rng.uniform(0.6, 1.4),
                )
                for at, sd, top in bursts
            ),
            {muscle: 1},
        )
        for muscle, bursts in (NORMAL | DISORDERS.get(disorder, {})).items()
        if muscle in muscles
    )
    options = {"cycles": 6, "cycle_s": stride_s, "rate_hz": 1000.0, "bandpass": True}
    return simulate_walk(from_template(template), seed=seed, **options).recording
