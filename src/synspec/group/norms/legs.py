"""What is kept of a result, whether it is a control's or a patient's: one leg at one visit."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from synspec.conform.stored import stored_protocol
from synspec.errors import DataError, listing
from synspec.group.subjects import SubjectRegistry
from synspec.methods.norms import tvaf1
from synspec.methods.pooling import on_common_cycle
from synspec.methods.sorting import match
from synspec.model.arrays import Floats
from synspec.model.flags import Flag
from synspec.model.result import Provenance, Result, mean_cycle
from synspec.model.uncertainty import RANK_SHARES
from synspec.spec.diff import diff_protocols
from synspec.spec.protocol import Protocol

# A cycle is thinned to no fewer points than this, which envelopes are smooth enough for.
_FEWEST_POINTS = 200
# These sections of a protocol change no score.
_BESIDE_THE_POINT = ("descriptors", "measures", "uncertainty")


@dataclass(frozen=True, eq=False)
class Pattern:
    """A leg's mean cycle at one rank, in the shapes of the norms' bands."""

    envelopes: Floats
    weights: Floats
    activations: Floats

    def like(self, normal: Floats) -> "Pattern":
        """Put the synergies in the order of the normal weights that they match."""
        order = match(normal, self.weights)[1]
        return Pattern(self.envelopes, self.weights[:, order], self.activations[order])


@dataclass(frozen=True, eq=False)
class Leg:
    """One result, thinned in time.

    Attributes
    ----------
    envelopes : (groups, muscles, samples) array
        With `points` samples for each cycle.
    weights, activations : dict of int to array
        By rank: (groups, muscles, rank), and each group's mean cycle as (groups, rank, points).
    rank_shares : dict of int to float
        The share of resamples that chose each rank, if the run resampled its cycles.
    tvaf1 : float
        Of the envelopes before they were thinned.
    """

    path: Path
    about: Provenance
    protocol: Protocol
    muscles: tuple[str, ...]
    flags: tuple[Flag, ...]
    cycles: int
    rank: int | None
    rank_shares: dict[int, float]
    tvaf1: float
    points: int
    envelopes: Floats
    weights: dict[int, Floats]
    activations: dict[int, Floats]

    @property
    def side(self) -> str:
        """Left or right; empty if the study does not say."""
        return self.about.source.get("side") or ""

    @property
    def cycles_per_matrix(self) -> int:
        """How many cycles each group joins or averages."""
        return self.cycles // len(self.envelopes)

    @cached_property
    def data(self) -> frozenset[str]:
        """The hashes of the data files."""
        return frozenset(file.sha256 for file in self.about.inputs if file.role == "data")

    def pattern(self, rank: int) -> Pattern:
        """Average the groups and cycles, with each synergy's weights at a maximum of 1."""
        weights = self.weights[rank].mean(axis=0)
        peaks = np.where(weights.any(axis=0), weights.max(axis=0), 1.0)
        envelopes = mean_cycle(self.envelopes, self.points).mean(axis=0)
        activations = self.activations[rank].mean(axis=0) * peaks[:, None]
        first, second = (on_common_cycle(curves)[::2].T for curves in (envelopes, activations))
        return Pattern(first, weights / peaks, second)


def leg_of(path: Path, result: Result) -> Leg:
    """Reduce a result, or say why it cannot be scored."""
    protocol = stored_protocol(result, str(path))
    if not protocol.traits.on_foot:
        raise DataError(f"{path} is of `task: {protocol.task}`, but norms are for `task: gait`.")
    (analysis,), settings = result.analyses.values(), protocol.factorization
    if not analysis.traits.spatial or settings.signed or settings.weights_given:
        raise DataError(
            f"{path} has no spatial synergies by NMF, which norms need. Run it with a protocol "
            "such as gait-clinical-2."
        )
    if not analysis.envelopes.size:
        raise DataError(f"{path} was loaded without its signals. Load it whole, or give its path.")
    points, shares = analysis.points or 1, analysis.tables.get(RANK_SHARES)
    stride = max(n for n in range(1, max(points // _FEWEST_POINTS, 1) + 1) if points % n == 0)
    return Leg(
        path,
        result.provenance,
        protocol,
        result.muscles,
        result.flags,
        len(analysis.kept),
        analysis.rank,
        {row["rank"]: row["share"] for row in shares.rows()} if shares else {},
        tvaf1(analysis.envelopes),
        points // stride,
        analysis.envelopes[..., ::stride].astype(float),
        {rank: fit.weights for rank, fit in analysis.fits.items()},
        {
            n: mean_cycle(fit.activations[..., ::stride], points // stride)
            for n, fit in analysis.fits.items()
        },
    )


def differences(protocol: Protocol, muscles: tuple[str, ...], leg: Leg) -> Iterator[str]:
    """Yield each way in which a leg's scores would not be comparable."""
    for difference in diff_protocols(protocol, leg.protocol):
        if difference.key[0] not in _BESIDE_THE_POINT:
            yield str(difference)
    if lacking := [muscle for muscle in muscles if muscle not in leg.muscles]:
        yield f"it lacks {listing(lacking)}"
    if further := [muscle for muscle in leg.muscles if muscle not in muscles]:
        yield f"it also has {listing(further)}"


def by_subject(legs: Iterable[Leg], warnings: list[str]) -> dict[str, list[Leg]]:
    """Gather each subject's legs."""
    registry, unnamed, placed = SubjectRegistry(), dict[frozenset[str], Leg](), []
    for leg in legs:
        # With no subject stated, the two legs in one file are still one person's.
        first = leg if leg.about.subject else unnamed.setdefault(leg.data, leg)
        about = first.about if first.side != leg.side else leg.about
        if about.subject and about.start_time:  # people age between dated visits
            about = replace(about, subject=replace(about.subject, age=None))
        placed.append((registry.add(leg.path, about), leg))
    subjects: dict[str, list[Leg]] = {}
    for person, leg in placed:
        subjects.setdefault(registry.name(person), []).append(leg)
    if len(placed) > 1:
        warnings += registry.warnings()
    return subjects
