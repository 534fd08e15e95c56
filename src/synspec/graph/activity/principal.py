"""Principal activations of named muscles, and the tables that hold them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from synspec.errors import DataError
from synspec.methods.activity.cimap import (
    Cluster,
    Patterns,
    describe_clusters,
    find_patterns,
    principal_activation,
)
from synspec.methods.switching import runs
from synspec.model.arrays import Mask
from synspec.model.table import Table
from synspec.spec.activity import Cimap

_MUSCLE = {"muscle": "The muscle."}
_CYCLE = {"cycle": "Cycle, from 1. In a result it is the row of the table of segments."}
_SPAN = {
    "onset_percent": "Start, in percent of the cycle.",
    "offset_percent": "End, in percent of the cycle.",
}
_CLUSTER = {
    "bursts": "Bursts in the cycle, once short ones and short gaps are gone; 0 if it is set aside.",
    "cluster": "Cluster among the cycles with as many bursts, from 1; 0 if they are too few.",
}


@dataclass(frozen=True, eq=False)
class Principal:
    """What CIMAP finds of one muscle.

    Attributes
    ----------
    detected : (cycles, points) bool array
    mask : (points,) bool array
        The principal activation.
    """

    detected: Mask
    patterns: Patterns
    clusters: list[Cluster]
    mask: Mask

    @property
    def why_empty(self) -> str:
        """Why the muscle has no principal activation, if it has none."""
        if self.mask.any():
            return ""
        if not self.patterns.bursts.any():
            return "it is off, or on, throughout every cycle"
        if not any(cluster.representative for cluster in self.clusters):
            return "no cluster holds enough of its cycles"
        return "its representative clusters are never active at the same time"


def find_principal(settings: Cimap, sides: Mapping[str, Mask]) -> dict[str, Principal]:
    """Cluster one muscle's (cycles, points) masks together, and describe each side on its own."""
    pooled = np.concatenate(list(sides.values()))
    if len(pooled) < settings.min_cycles:
        raise DataError(
            f"CIMAP needs at least {settings.min_cycles} cycles, but has {len(pooled)}. Record "
            "more, or use a protocol with `mask: {kind: detected}`, which needs no clusters."
        )
    patterns = find_patterns(
        pooled,
        min_state_percent=settings.min_state_percent,
        max_active_percent=settings.max_active_percent,
        min_cycles=settings.min_cycles,
    )
    found, first = {}, 0
    for name, detected in sides.items():
        own = patterns.of(slice(first, first + len(detected)))
        clusters = describe_clusters(own, representative_percent=settings.representative_percent)
        mask = principal_activation(clusters, detected.shape[1])
        found[name] = Principal(detected, own, clusters, mask)
        first += len(detected)
    return found


def empty_message(found: Mapping[str, Principal]) -> str:
    """Name the muscles that have no principal activation; empty if all have one."""
    reasons = [f"{name} ({one.why_empty})" for name, one in found.items() if one.why_empty]
    return f"No principal activation in {', '.join(reasons)}." if reasons else ""


def _spans(mask: Mask) -> Iterator[list[float]]:
    yield from (100 * runs(mask) / len(mask)).tolist()


def activity_by_cycle(
    parts: Mapping[str, Mapping[str, Mask]], numbers: Sequence[int] | None = None
) -> Table:
    """Tabulate (cycles, points) masks, given by muscle and then by part. `numbers` name cycles."""
    return Table.of(
        "activity_by_cycle",
        "When each muscle is active in each cycle.",
        _MUSCLE
        | _CYCLE
        | {"part": "detected; after CIMAP, principal or secondary, which add up to that."}
        | _SPAN,
        (
            (muscle, numbers[index] if numbers else index + 1, part, *span)
            for muscle, masks in parts.items()
            for index, cycle in enumerate(zip(*masks.values(), strict=True))
            for span, part in sorted(
                (span, part)
                for part, mask in zip(masks, cycle, strict=True)
                for span in _spans(mask)
            )
        ),
    )


def cimap_tables(
    found: Mapping[str, Principal], numbers: Sequence[int] | None = None
) -> list[Table]:
    """Tabulate the principal activations, the clusters, their cycles, and the activity in those."""
    parts = {
        muscle: {"principal": one.detected & one.mask, "secondary": one.detected & ~one.mask}
        for muscle, one in found.items()
    }
    return [
        Table.of(
            "principal_activations",
            "Each muscle's principal activation, a row for each interval.",
            _MUSCLE | _SPAN,
            ((muscle, *span) for muscle, one in found.items() for span in _spans(one.mask)),
        ),
        Table.of(
            "cimap_clusters",
            "CIMAP's clusters, a row for each burst of a cluster's prototype.",
            _MUSCLE
            | _CLUSTER
            | {
                "cycles": "Cycles in the cluster.",
                "representative": "Does it shape the principal activation?",
            }
            | _SPAN,
            (
                (muscle, c.bursts, c.number, c.cycles, c.representative, *span)
                for muscle, one in found.items()
                for c in one.clusters
                for span in _spans(c.prototype)
            ),
        ),
        Table.of(
            "cimap_cycles",
            "The cluster of each muscle's cycles.",
            _MUSCLE | _CYCLE | _CLUSTER,
            (
                (muscle, numbers[index] if numbers else index + 1, *cells)
                for muscle, one in found.items()
                for index, cells in enumerate(
                    zip(one.patterns.bursts, one.patterns.clusters, strict=True)
                )
            ),
        ),
        activity_by_cycle(parts, numbers),
    ]
