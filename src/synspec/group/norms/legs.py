"""What is kept of a result, whether it is a control's or a patient's: one leg at one visit."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from synspec.conform.stored import stored_protocol, stored_source
from synspec.errors import DataError
from synspec.graph.synergies.matrix import without_baseline
from synspec.group.common_muscles import for_muscles, on_muscles
from synspec.group.subjects import SubjectRegistry
from synspec.methods.baseline import baseline_percent
from synspec.methods.norms import cross_products, tvaf1_of
from synspec.methods.pooling import on_common_cycle
from synspec.methods.sorting import match
from synspec.model.arrays import Floats
from synspec.model.flags import Flag
from synspec.model.result import Provenance, Result, mean_cycle
from synspec.model.trial import Segment
from synspec.model.uncertainty import RANK_SHARES
from synspec.spec.cycles import Cycles
from synspec.spec.diff import diff_protocols
from synspec.spec.protocol import Protocol

NO_BASELINE = "walk_dmc_no_baseline"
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
    with_baseline : (groups, muscles, samples) array
        The envelopes before any baseline was removed.
    products : dict of str to (groups, muscles, muscles) array
        For each kind of walk-DMC, the `cross_products` of the envelopes before they were thinned.
    baseline : (muscles,) array
        In percent of each muscle's peak.
    stride_s, toe_off_percent : float
        Means over the cycles. The second is NaN without toe-offs.
    """

    path: Path
    about: Provenance
    protocol: Protocol
    muscles: tuple[str, ...]
    flags: tuple[Flag, ...]
    cycles: int
    rank: int | None
    rank_shares: dict[int, float]
    points: int
    envelopes: Floats
    weights: dict[int, Floats]
    activations: dict[int, Floats]
    with_baseline: Floats
    products: dict[str, Floats]
    baseline: Floats
    stride_s: float
    toe_off_percent: float
    has_foot_strikes: bool

    @cached_property
    def tvafs(self) -> dict[str, float]:
        """The tVAF₁ behind each kind of walk-DMC."""
        return {name: tvaf1_of(own) for name, own in self.products.items()}

    @property
    def tvaf1(self) -> float:
        """As published, which is with the baseline."""
        return self.tvafs["walk_dmc"]

    @property
    def lacks_delay(self) -> bool:
        """Whether its protocol requires the EMG delay, and its study does not state it."""
        rules = self.protocol.conformance
        stated = self.about.source.get("emg_delay_ms") is not None
        return bool(rules and rules.require.emg_delay) and not stated

    def without_synergies(self, muscles: tuple[str, ...]) -> "Leg":
        """Keep only some muscles, for the scores that need no factorization."""
        rows = [self.muscles.index(muscle) for muscle in muscles]
        return replace(
            self,
            muscles=muscles,
            rank=None,
            envelopes=self.envelopes[:, rows],
            weights={},
            activations={},
            with_baseline=self.with_baseline[:, rows],
            products={name: own[:, rows][:, :, rows] for name, own in self.products.items()},
            baseline=self.baseline[rows],
        )

    @property
    def mean_envelopes(self) -> Floats:
        """The mean cycle, in the shape of the norms' band."""
        return on_common_cycle(mean_cycle(self.envelopes, self.points).mean(axis=0))[::2].T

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
        activations = self.activations[rank].mean(axis=0) * peaks[:, None]
        return Pattern(self.mean_envelopes, weights / peaks, on_common_cycle(activations)[::2].T)


def products_of(protocol: Protocol, with_baseline: Floats) -> dict[str, Floats]:
    """Give `Leg.products`."""
    return {
        "walk_dmc": cross_products(with_baseline),
        NO_BASELINE: cross_products(without_baseline(protocol, with_baseline)),
    }


def scorable_protocol(path: Path, result: Result) -> Protocol:
    """Give a result's protocol, or say why the result cannot be scored."""
    protocol = stored_protocol(result, str(path))
    if not protocol.traits.on_foot:
        raise DataError(f"{path} is of `task: {protocol.task}`, but norms are for `task: gait`.")
    settings = protocol.factorization
    if not settings.traits.spatial or settings.signed or settings.weights_given:
        raise DataError(
            f"{path} has no spatial synergies by NMF, which norms need. Run it with a protocol "
            "such as gait-clinical-2."
        )
    return protocol


def leg_of(path: Path, result: Result, muscles: tuple[str, ...]) -> Leg:
    """Reduce a result to what is scored, on these of its muscles."""
    protocol = scorable_protocol(path, result)
    if not all(analysis.envelopes.size for analysis in result.analyses.values()):
        raise DataError(f"{path} was loaded without its signals. Load it whole, or give its path.")
    result = on_muscles(result, protocol, muscles)
    (analysis,) = result.analyses.values()
    with_baseline = analysis.envelopes_with_baseline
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
        points // stride,
        analysis.envelopes[..., ::stride].astype(float),
        {rank: fit.weights for rank, fit in analysis.fits.items()},
        {
            n: mean_cycle(fit.activations[..., ::stride], points // stride)
            for n, fit in analysis.fits.items()
        },
        with_baseline[..., ::stride].astype(float),
        products_of(protocol, with_baseline),
        baseline_percent(with_baseline),
        float(np.mean([cycle.duration_s for cycle in analysis.kept])),
        _toe_off_percent(protocol, analysis.kept),
        stored_source(result, str(path)).cycles.has_foot_strikes,
    )


def _toe_off_percent(protocol: Protocol, cycles: Sequence[Segment]) -> float:
    rules = protocol.segmentation
    if isinstance(rules, Cycles) and rules.stance_points:
        return 100 * rules.stance_points / rules.points
    shares = [(c.toe_off_s - c.start_s) / c.duration_s for c in cycles if c.toe_off_s is not None]
    return 100 * float(np.mean(shares)) if shares else np.nan


def differences(first: Protocol, second: Protocol, muscles: Sequence[str]) -> Iterator[str]:
    """Yield each way in which two protocols would give other scores on the same muscles."""
    for difference in diff_protocols(for_muscles(first, muscles), for_muscles(second, muscles)):
        if difference.key[0] not in _BESIDE_THE_POINT:
            yield str(difference)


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
