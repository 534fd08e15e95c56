"""Sort all members' synergies into common ones, and average them with the subject as the unit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from synspec.errors import DataError
from synspec.group.matching import MatchBy, features
from synspec.group.members import Member
from synspec.methods.description import centre_of_activity
from synspec.methods.pooling import CYCLE_POINTS, cluster, free_clusters, padded
from synspec.methods.sorting import known_mean, shared_cosines
from synspec.model.arrays import Floats, Ints, Mask
from synspec.model.table import MUSCLE, Table
from synspec.spec.muscles import in_order

_MAIN_WEIGHT = 0.5  # as Ghislieri's thesis assigns a synergy's function
_FEWEST_FOR_COMBINED = 3  # subjects; of two that disagree, neither is the odd one
_COMMON = {"common": "Common synergy, from 1."}
_GROUP = {"factor": "Empty for the mean of all.", "level": "The factor's level."} | _COMMON
_SPREAD = {"mean": "Over subjects.", "sd": "Between subjects.", "subjects": "How many have it."}


@dataclass(frozen=True, eq=False)
class Clusters:
    """Every member's synergies by common synergy, with NaN for one or a muscle that it lacks.

    Attributes
    ----------
    labels : list of (rank,) arrays
        The common synergy of each of a member's own.
    weights : (members, muscles, clusters) array
    activations : (members, CYCLE_POINTS, clusters) array
    """

    members: Sequence[Member]
    muscles: tuple[str, ...]
    labels: list[Ints]
    weights: Floats
    activations: Floats

    def combined(self) -> Mask:
        """Mark, as (members, clusters), the synergies that fit no cluster.

        As in musclesyneRgies, weights and activations are clustered each on their own, and a
        synergy fits if both put it where it is. Only cycles have a timing that is common to all.
        """
        held = ~np.isnan(self.activations).all(axis=1)
        held &= np.array([member.timeline.circular for member in self.members])[:, None]
        combined = np.zeros_like(held)
        rows, labels = np.nonzero(held)
        if len({self.members[row].subject for row in rows.tolist()}) >= _FEWEST_FOR_COMBINED:
            for values in (self.weights, self.activations):
                combined[held] |= free_clusters(values[rows, :, labels].T, labels) != labels
        # A cluster must keep some synergy, or there would be nothing for the others not to fit.
        return np.asarray(combined & (held & ~combined).any(axis=0))

    def by_subject(self, values: Floats, among: Sequence[int] | None = None) -> Floats:
        """Average each subject's members, of all or of those with these indices."""
        own: dict[str, list[int]] = {}
        for index in range(len(self.members)) if among is None else among:
            own.setdefault(self.members[index].subject, []).append(index)
        return np.array([known_mean(values[indices]) for indices in own.values()])


def sort_members(members: Sequence[Member], clusters: int | None, match_by: MatchBy) -> Clusters:
    """Cluster the synergies. The common ones are in order of peak time, or else of frequency."""
    ranks = [member.compared.rank for member in members]
    highest, total = max(ranks), sum(ranks)
    if not highest <= (size := clusters or highest) <= total:
        raise DataError(
            f"`--clusters` must be from the highest rank, {highest}, to {total}, but is {size}."
        )
    muscles = in_order({muscle for member in members for muscle in member.muscles})
    labels = cluster([features(m, m.compared, muscles, match_by) for m in members], size)
    weights = np.full((len(members), len(muscles), size), np.nan)
    activations = np.full((len(members), CYCLE_POINTS, size), np.nan)
    for index, (member, own_labels) in enumerate(zip(members, labels, strict=True)):
        weights[index][:, own_labels] = padded(member.muscles, member.compared.weights, muscles)
        if member.compared.activations is not None:
            activations[index][:, own_labels] = member.compared.activations
    sizes = np.bincount(np.concatenate(labels), minlength=size)
    peaks = np.nan_to_num(known_mean(activations)).argmax(axis=0)
    order = np.array([c for c in np.lexsort((-sizes, peaks)) if sizes[c]])
    place = np.zeros(size, int)
    place[order] = np.arange(len(order))
    return Clusters(
        members,
        muscles,
        [place[own] for own in labels],
        weights[..., order],
        activations[..., order],
    )


def cluster_tables(found: Clusters, factors: Sequence[str]) -> list[Table]:
    """Tabulate the common synergies, their members, and their means for all and for each level."""
    groups: dict[tuple[str, str], list[int]] = {}
    for index, member in enumerate(found.members):
        for key in [("", "all"), *((f, member.factors[f]) for f in factors if f in member.factors)]:
            groups.setdefault(key, []).append(index)
    combined = found.combined()
    weights, activations = (
        np.where(combined[:, None], np.nan, own) for own in (found.weights, found.activations)
    )
    fitting = replace(found, weights=weights, activations=activations)
    percent = np.arange(CYCLE_POINTS) * 100 / CYCLE_POINTS
    return [
        Table.of(
            "compare_synergies",
            "The common synergies.",
            _COMMON
            | {
                "subjects": "How many subjects have it, as a combined synergy or not.",
                "main_muscles": f"Those above {_MAIN_WEIGHT} of its largest weight.",
                "peak_percent": "Where in the cycle the mean activation peaks.",
                "centre_percent": "Centre of activity of the mean activation.",
                "combined": "How many of its synergies are combined, and so not in its means.",
            },
            _summaries(found, fitting, combined),
        ),
        Table.of(
            "compare_members",
            "The common synergy that each synergy of each recording belongs to.",
            {
                "recording": "What was compared.",
                "subject": "Whose it is.",
                "synergy": "Its own number.",
            }
            | _COMMON
            | {"cosine": "To the mean weights of the other subjects; empty if none has it."}
            | {"combined": "Do its weights or its activation belong to another common synergy?"},
            _memberships(found, fitting, combined),
        ),
        Table.of(
            "compare_weights",
            "Mean muscle weights of the common synergies.",
            _GROUP | MUSCLE | _SPREAD,
            _means(found, weights, found.muscles, groups),
        ),
        Table.of(
            "compare_activations",
            "Mean activations of the common synergies.",
            _GROUP | {"cycle_percent": "Place in the cycle or trial."} | _SPREAD,
            _means(found, activations, percent.tolist(), groups),
        ),
    ]


def _summaries(found: Clusters, fitting: Clusters, combined: Mask) -> Iterator[tuple[Any, ...]]:
    weights, cycles = (found.by_subject(own) for own in (fitting.weights, fitting.activations))
    subjects = (~np.isnan(found.by_subject(found.weights)).all(axis=1)).sum(axis=0)
    for index, (mean, cycle) in enumerate(
        zip(known_mean(weights).T, known_mean(cycles).T, strict=True)
    ):
        main = [
            found.muscles[m] for m in np.argsort(-mean) if mean[m] > _MAIN_WEIGHT * np.nanmax(mean)
        ]
        peak = None if np.isnan(cycle).all() else cycle.argmax() * 100 / len(cycle)
        circular = peak is not None and all(member.timeline.circular for member in found.members)
        centre = float(centre_of_activity(cycle)) if circular else None
        yield index + 1, subjects[index], ", ".join(main), peak, centre, combined[:, index].sum()


def _memberships(found: Clusters, fitting: Clusters, combined: Mask) -> Iterator[tuple[Any, ...]]:
    subjects = list(dict.fromkeys(member.subject for member in found.members))
    means = found.by_subject(fitting.weights)
    each = zip(found.members, found.labels, found.weights, combined, strict=True)
    for member, labels, own, odd in each:
        others = known_mean(np.delete(means, subjects.index(member.subject), axis=0))
        similarity = shared_cosines(own, others).diagonal()
        for synergy, label in enumerate(labels.tolist()):
            cosine = None if np.isnan(others[:, label]).all() else similarity[label]
            yield member.label, member.subject, synergy + 1, label + 1, cosine, odd[label]


def _means(
    found: Clusters,
    values: Floats,
    places: Sequence[object],
    groups: dict[tuple[str, str], list[int]],
) -> Iterator[tuple[Any, ...]]:
    for group, among in groups.items():
        each = found.by_subject(values, among)
        mean, counts = known_mean(each), np.count_nonzero(~np.isnan(each), axis=0)
        spread = np.sqrt(
            np.nansum((each - mean) ** 2, axis=0) / np.where(counts > 1, counts - 1, np.nan)
        )
        for common, row in np.argwhere(counts.T).tolist():
            yield (
                *group,
                common + 1,
                places[row],
                mean[row, common],
                spread[row, common],
                counts[row, common],
            )
