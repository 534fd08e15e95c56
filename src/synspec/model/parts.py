"""The arrays that a model has beside weights and activations, and their tables."""

from collections.abc import Mapping, Sequence

import numpy as np

from synspec.model.arrays import Floats
from synspec.model.table import Table

# By model, each part's axes. All but the last are rows of its table.
AXES: dict[str, dict[str, tuple[str, ...]]] = {
    "spatial": {},
    "temporal": {
        "time_courses": ("synergy", "point"),
        "coefficients": ("synergy", "muscle", "trial"),
    },
    "spatiotemporal": {
        "patterns": ("synergy", "muscle", "point"),
        "coefficients": ("synergy", "trial"),
    },
    "space_by_time": {
        "time_courses": ("temporal_module", "point"),
        "coefficients": ("synergy", "temporal_module", "trial"),
    },
    "time_varying": {
        "patterns": ("synergy", "muscle", "point"),
        "coefficients": ("synergy", "trial"),
        "delays": ("synergy", "trial"),
    },
    "mixed_matrix": {"kinematic_weights": ("synergy", "channel")},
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
    for name, (*axes, last) in AXES[model].items():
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
