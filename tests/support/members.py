"""Made-up members of a comparison, which cost no analysis."""

import numpy as np

from synspec.group.clusters import sort_members
from synspec.group.designs import designs
from synspec.group.members import Member, SynergySet
from synspec.group.outcomes import outcomes
from synspec.group.scales import AmplitudeScale
from synspec.group.statistics import examine_all, statistics_table
from synspec.methods.pooling import CYCLE_POINTS

MUSCLES = ("vastus_medialis", "tibialis_anterior", "soleus")
_PERCENT = np.arange(CYCLE_POINTS)[:, None] * 100 / CYCLE_POINTS
BURSTS = np.exp(-(((_PERCENT - [20, 60]) / 8) ** 2))


def member(rng, subject, *, vaf=0.0, gain=1.0, scale="", **factors):
    """Two synergies of three muscles. `vaf` is added, and `gain` multiplies the activations."""
    weights = np.array([[1, 0.2], [0.5, 0.5], [0.2, 1]]) + rng.normal(0, 0.03, (3, 2))
    activations = gain * BURSTS * rng.normal(1, 0.05, 2) + rng.uniform(0, 0.01, BURSTS.shape)
    own = SynergySet(weights, activations)
    return Member(
        "-".join([subject, *factors.values()]),
        subject,
        factors,
        MUSCLES,
        own,
        own,
        2,
        90 + vaf + rng.standard_normal(),
        activations @ weights.T,
        {("synergy", "recruitment"): dict(enumerate(activations.mean(axis=0), 1))},
        AmplitudeScale(scale),
    )


def prepared(members, warnings=None):
    """Give the clusters and the designs, as `compare` makes them."""
    plans = designs(members, (), [] if warnings is None else warnings)
    return sort_members(plans[0].members, None, "weights"), plans


def statistics_of(members, primary="", warnings=None):
    warnings = [] if warnings is None else warnings
    found, plans = prepared(members, warnings)
    return statistics_table(examine_all(plans, outcomes(found), "games-howell"), primary, warnings)
