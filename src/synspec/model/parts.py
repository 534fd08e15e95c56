"""The models of a synergy: their traits, their further arrays, and the tables of those."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from synspec.model.arrays import Floats
from synspec.model.table import Table


@dataclass(frozen=True, kw_only=True)
class ModelTraits:
    """What code outside a model's own solver and chart needs to know about it.

    Attributes
    ----------
    parts : mapping of str to tuple of str
        The arrays that it has beside weights and activations, each with its axes. All axes but the
        last are rows of the array's table.
    spatial : bool
        Each group of segments is factorized on its own, as weights × activations and nothing more.
    is_product : bool
        Weights × activations give the envelopes, and so the rank is at most the number of muscles.
    pattern : str
        The part that stays the same from trial to trial, if that is not the muscle weights.
    needs_kinematics : bool
        Kinematic channels are factorized together with the muscles.
    fewest_trials : int
        With fewer, each trial would simply become a synergy.
    rank_limited : bool
        The rank cannot exceed the shorter side of the matrix that the trials are laid out as.
    """

    parts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    spatial: bool = False
    is_product: bool = False
    pattern: str = ""
    needs_kinematics: bool = False
    fewest_trials: int = 1
    rank_limited: bool = True


MODELS = {
    "spatial": ModelTraits(spatial=True, is_product=True),
    "temporal": ModelTraits(
        parts={
            "time_courses": ("synergy", "point"),
            "coefficients": ("synergy", "muscle", "trial"),
        },
        pattern="time_courses",
    ),
    "spatiotemporal": ModelTraits(
        parts={"patterns": ("synergy", "muscle", "point"), "coefficients": ("synergy", "trial")},
        pattern="patterns",
        fewest_trials=3,
    ),
    "space_by_time": ModelTraits(
        parts={
            "time_courses": ("temporal_module", "point"),
            "coefficients": ("synergy", "temporal_module", "trial"),
        },
        fewest_trials=3,
    ),
    "time_varying": ModelTraits(
        parts={
            "patterns": ("synergy", "muscle", "point"),
            "coefficients": ("synergy", "trial"),
            "delays": ("synergy", "trial"),
        },
        pattern="patterns",
        fewest_trials=3,
        rank_limited=False,
    ),
    "mixed_matrix": ModelTraits(
        parts={"kinematic_weights": ("synergy", "channel")}, is_product=True, needs_kinematics=True
    ),
}
_ABOUT = {
    "time_courses": "Time courses, each with a maximum of 1",
    "patterns": "Patterns over muscles and time, each synergy with a maximum of 1",
    "coefficients": "How strongly each is recruited",
    "delays": "Where each pattern starts, in points from the trial's start",
    "kinematic_weights": "Weights of the channels in the table `kinematics`",
}


def part_tables(
    model: str, parts: Mapping[int, Mapping[str, Floats]], muscles: Sequence[str]
) -> list[Table]:
    """Tabulate each part, for every rank."""
    tables = []
    for name, (*axes, last) in MODELS[model].parts.items():
        about = {"rank": "Number of synergies."} | {axis: f"Which {axis}." for axis in axes}
        rows = (
            (
                rank,
                *(muscles[n] if a == "muscle" else n + 1 for a, n in zip(axes, at, strict=True)),
                own[name][at],
            )
            for rank, own in parts.items()
            for at in np.ndindex(own[name].shape[:-1])
        )
        about |= {last: f"The value for each {last}."}
        tables.append(Table.of(name, f"{_ABOUT[name]}, for every rank.", about, rows))
    return tables


def part_in(table: Table, rank: int) -> Floats:
    """Undo `part_tables` for one part and rank."""
    own = table.matching(rank=rank)
    _, *axes, last = own.columns
    return own[last].reshape(*(len(set(own[axis])) for axis in axes), own[last].shape[1])


def on_common_grid(synergies: Floats, *, centred: bool) -> Floats:
    """Give (rank, ..., points) as (... × 100, rank); if `centred`, about the centre of mass."""
    columns, places = [], np.linspace(0, 1, synergies.shape[-1])
    for synergy in synergies:
        rows = np.atleast_2d(synergy)
        shift = np.average(places, weights=rows.sum(axis=0) + 1e-300) - 0.5 if centred else 0
        columns.append(
            [np.interp(np.linspace(0, 1, 100) + shift, places, row, 0, 0) for row in rows]
        )
    return np.reshape(columns, (len(synergies), -1)).T
