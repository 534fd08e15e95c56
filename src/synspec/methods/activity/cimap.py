"""CIMAP: cluster one muscle's cycles by their on/off timing, and find what the clusters share."""

from dataclasses import dataclass

import numpy as np
import scipy

from synspec.errors import DataError
from synspec.methods.switching import close_gaps, drop_short, from_runs, runs
from synspec.model.arrays import Floats, Ints, Mask

POINTS = 1000
MAX_CYCLES = 10_000


@dataclass(frozen=True, eq=False)
class Patterns:
    """One muscle's cycles, tidied and clustered.

    Attributes
    ----------
    active : (cycles, points) bool array
        Without short gaps and bursts.
    bursts : (cycles,) array
        The number of bursts; 0 for a cycle that is set aside as all off or all on.
    clusters : (cycles,) array
        Counted from 1, largest first, among the cycles with as many bursts; 0 if not clustered.
    """

    active: Mask
    bursts: Ints
    clusters: Ints

    def of(self, cycles: slice) -> "Patterns":
        """Take some of the cycles, such as one side's."""
        return Patterns(self.active[cycles], self.bursts[cycles], self.clusters[cycles])


@dataclass(frozen=True, eq=False)
class Cluster:
    """Cycles of like timing. The prototype is their median timing, as a (points,) mask."""

    bursts: int
    number: int
    cycles: int
    representative: bool
    prototype: Mask


def find_patterns(
    active: Mask, *, min_state_percent: float, max_active_percent: float, min_cycles: int
) -> Patterns:
    """Cluster (cycles, points) on/off activity."""
    if len(active) > MAX_CYCLES:
        raise DataError(f"CIMAP takes at most {MAX_CYCLES} cycles, but got {len(active)}.")
    span = min_state_percent * active.shape[1] / 100
    tidied = np.array([_tidy(cycle, span) for cycle in active])
    bounds = [runs(cycle) for cycle in tidied]
    bursts = np.array([len(b) for b in bounds])
    bursts[100 * tidied.sum(axis=1) > max_active_percent * active.shape[1]] = 0
    clusters = np.zeros_like(bursts)
    for number in np.unique(bursts[bursts > 0]):
        members = np.flatnonzero(bursts == number)
        if len(members) >= min_cycles:
            # First and last active point, from 1, in percent. Equal distances are common, and
            # rounding decides between them: on this scale it does so as in the CIMAP package.
            edges = np.array([bounds[i] for i in members]) + np.array([1, 0])
            timings = edges.reshape(len(members), -1) / (active.shape[1] / 100)
            clusters[members] = _partition(timings)
    return Patterns(tidied, bursts, clusters)


def describe_clusters(patterns: Patterns, *, representative_percent: float) -> list[Cluster]:
    """Give each cluster's size and prototype."""
    found = []
    pairs = zip(patterns.bursts.tolist(), patterns.clusters.tolist(), strict=True)
    for bursts, number in sorted({pair for pair in pairs if pair[1]}):
        members = patterns.active[(patterns.bursts == bursts) & (patterns.clusters == number)]
        # Rounding half up on both edges keeps every burst and gap at least one point long.
        timing = np.floor(np.median([runs(cycle) for cycle in members], axis=0) + 0.5)
        large = 100 * len(members) >= representative_percent * len(patterns.active)
        prototype = from_runs(timing.astype(int), members.shape[1])
        found.append(Cluster(bursts, number, len(members), large, prototype))
    return found


def principal_activation(clusters: list[Cluster], points: int) -> Mask:
    """Intersect the representative prototypes. Without any, nothing is principal."""
    prototypes = [cluster.prototype for cluster in clusters if cluster.representative]
    return np.asarray(np.all(prototypes, axis=0)) if prototypes else np.zeros(points, bool)


def _tidy(cycle: Mask, span: float) -> Mask:
    # A span runs between active points, so n points make a gap of n + 1 and a burst of n − 1.
    closed = close_gaps(cycle, np.floor(span))
    return drop_short(closed, np.floor(span) + 2 if span else 0, keep_ends=True)


def _partition(timings: Floats) -> Ints:
    """Cluster (cycles, edges) timings by two trees, and keep the tighter result."""
    candidates = []
    for metric in ("cityblock", "chebyshev"):
        tree = scipy.cluster.hierarchy.linkage(timings, "complete", metric)
        cuts = [_cut(tree, merges) for merges in _cut_points(np.diff(tree[:, 2]))]
        candidates.append(min(cuts, key=lambda labels: _scatter(timings, labels)))
    labels = min(candidates, key=lambda labels: _off_median(timings, labels))
    _, first, inverse, sizes = np.unique(
        labels, return_index=True, return_inverse=True, return_counts=True
    )
    return np.asarray(np.argsort(np.lexsort((first, -sizes)))[inverse] + 1)


def _cut_points(rises: Floats) -> list[int]:
    """Give three numbers of merges, each before a jump in the rises of the merge heights."""
    length = len(rises)
    tail = rises[round(length / 2) - 1 :]
    limits = (tail.mean(), tail.mean() + tail.std(ddof=1))
    jumps = [int(np.argmax(np.append(rises > limit, True))) + 1 for limit in limits]
    reaches = [min(2, i, length - 1 - i) for i in range(length)]
    smooth = [rises[i - reach : i + reach + 1].mean() for i, reach in enumerate(reaches)]
    index = length
    while index - 1 > length - round(length / 5) and smooth[index - 2] < smooth[index - 1]:
        index -= 1
    return [*jumps, index + 1]


def _cut(tree: Floats, merges: int) -> Ints:
    """Label the leaves after the first `merges` merges of a scipy.cluster.hierarchy.linkage."""
    leaves = len(tree) + 1
    root = np.arange(leaves + merges)
    for merge in reversed(range(merges)):
        root[tree[merge, :2].astype(int)] = root[leaves + merge]
    return root[:leaves]


def _groups(timings: Floats, labels: Ints) -> list[Floats]:
    """Split timings by label, leaving out the clusters of one."""
    found, sizes = np.unique(labels, return_counts=True)
    return [timings[labels == label] for label in found[sizes > 1]]


def _scatter(timings: Floats, labels: Ints) -> float:
    groups = _groups(timings, labels)
    within = sum(scipy.spatial.distance.pdist(group, "cityblock").mean() for group in groups)
    return float(within * len(groups) / sum(map(len, groups)))


def _off_median(timings: Floats, labels: Ints) -> float:
    groups = _groups(timings, labels)
    return float(np.mean([np.abs(g - np.median(g, axis=0)).sum(axis=1).mean() for g in groups]))
