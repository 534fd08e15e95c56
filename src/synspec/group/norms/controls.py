"""Make norms from the results of healthy controls."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from statistics import median_high

import numpy as np

from synspec._version import __version__
from synspec.conform.stored import Results, find_runs
from synspec.errors import DataError, listing
from synspec.group.norms.file import FEWEST_SUBJECTS, Band, Norms, save_norms
from synspec.group.norms.legs import Leg, Pattern, by_subject, differences, leg_of
from synspec.group.norms.similarity import against
from synspec.group.selection import admit
from synspec.methods.norms import ENOUGH_CONTROLS, one_for_each, walk_dmc
from synspec.methods.sorting import sort_groups

MOST_CONTROLS = 500
# Sound walkers get these flags too, and norms without such walkers would be too narrow.
_TOLERATED = ("low_snr", "marginal_rank")
_PARTS = ("envelopes", "weights", "activations")


def norms(
    results: Results,
    out: str | PathLike[str] | None = None,
    *,
    only: Mapping[str, str] | None = None,
    rank: int | None = None,
) -> Norms:
    """Make norms from healthy controls' results. They hold nothing that identifies a control.

    Parameters
    ----------
    results : Result, path, or a list of them
        A path is of a result, or of a folder of them. All have one protocol and the same muscles.
    out : path, optional
        The JSON file to write.
    only : mapping of str to str, optional
        Take only the results with these levels, such as ``{"group": "control"}``.
    rank : int, optional
        The number of normal synergies; by default the controls' median.

    Returns
    -------
    Norms
        Its `warnings` name each control that was left out.

    Examples
    --------
    >>> walks = [synspec.simulate("gait", cycles=2, person=n, seed=n).recording for n in (1, 2, 3)]
    >>> controls = [synspec.analyze(walk, "gait-clinical", {"side": "right"}) for walk in walks]
    >>> synspec.norms(controls, "norms.json").subjects
    3
    """
    warnings: list[str] = []
    people = by_subject(_unflagged(_chosen(results, only or {}, warnings), warnings), warnings)
    if len(people) < FEWEST_SUBJECTS:
        found = f"Norms need at least {FEWEST_SUBJECTS} subjects, but there are {len(people)}"
        raise DataError("\n".join([f"{found}: {listing(people)}. Add controls.", *warnings]))
    # In an order that neither the controls' names nor the order of the arguments changes.
    subjects = [sorted(legs, key=lambda leg: leg.tvaf1) for legs in people.values()]
    subjects.sort(key=lambda legs: legs[0].tvaf1)
    legs = [leg for own in subjects for leg in own]
    _require_alike(legs)
    warnings += _cohort_warnings(subjects)
    rank = _normal_rank(subjects, rank)
    tvafs = [np.mean([leg.tvaf1 for leg in own]) for own in subjects]
    mean, sd = float(np.mean(tvafs)), float(np.std(tvafs, ddof=1))
    if sd < 1e-6:
        raise DataError("All controls have the same tVAF₁. Check that their data are not copies.")
    patterns = [[leg.pattern(rank) for leg in own] for own in subjects]
    means = [mean_pattern(own) for own in patterns]
    normal = mean_pattern(means)
    scores = left_out_in_turn(subjects, means, normal)
    scores["walk_dmc"] = [[walk_dmc(leg.tvaf1, mean, sd) for leg in own] for own in subjects]
    scores["synergies"] = _ranks(subjects)
    cycles = [leg.cycles_per_matrix for leg in legs]
    made = Norms(
        made_by=f"synspec {__version__}",
        protocol=legs[0].protocol.resolved(),
        muscles=legs[0].muscles,
        subjects=len(subjects),
        cycles=(min(cycles), max(cycles)),
        tvaf1_mean=mean,
        tvaf1_sd=sd,
        scores={name: one_for_each(values) for name, values in scores.items() if values},
        warnings=tuple(warnings),
        **{part: band_of(patterns, normal, part) for part in _PARTS},
    )
    if out is not None:
        save_norms(made, Path(out))
    return made


def _chosen(results: Results, only: Mapping[str, str], warnings: list[str]) -> list[Leg]:
    handles = find_runs(results)
    if len(handles) > MOST_CONTROLS:
        raise DataError(f"Norms take at most {MOST_CONTROLS} results, not {len(handles)}.")
    legs, levels = [], set[str]()
    for found in admit(handles, warnings):
        factors = found.brief.provenance.factors
        levels |= {f"{name}={level}" for name, level in factors.items()}
        if only.items() <= factors.items():
            legs.append(leg_of(found.handle.path, found.handle.load()))
    if only and not legs:
        wanted = " and ".join(f"{name}={level}" for name, level in only.items())
        raise DataError(f"No result has {wanted}. Their levels are: {listing(sorted(levels))}.")
    return legs


def _unflagged(legs: list[Leg], warnings: list[str]) -> Iterator[Leg]:
    """Leave out the controls that have a data quality flag."""
    for leg in legs:
        # A dead file that the protocol left out is in no envelope.
        handled = ("dead_file",) if leg.protocol.quality.dead_files == "leave_out" else ()
        codes = dict.fromkeys(f.code for f in leg.flags if not f.accepted and f.code not in handled)
        if grave := [code for code in codes if code not in _TOLERATED]:
            warnings.append(
                f"{leg.path} is left out: it has the flag {listing(grave)}. See its report. If "
                "its data are correct, give the reason under the study's `source.accept`."
            )
            continue
        if "low_snr" in codes:
            warnings.append(
                f"{leg.path} is kept, although it has a low signal-to-noise ratio (low_snr)."
            )
        yield leg


def _require_alike(legs: list[Leg]) -> None:
    kinds = Counter((leg.about.fingerprint, leg.muscles) for leg in legs)
    usual = max(legs, key=lambda leg: kinds[leg.about.fingerprint, leg.muscles])
    if found := [
        f"{leg.path}: {'; '.join(own)}"
        for leg in legs
        if (own := list(differences(usual.protocol, usual.muscles, leg)))
    ]:
        raise DataError(
            f"Controls need one protocol and the same muscles, but these differ from {usual.path}:"
            + "".join(f"\n  {line}" for line in found[:20])
            + "\nRun them with one protocol that lists its `muscles`, or leave them out."
        )


def _cohort_warnings(subjects: list[list[Leg]]) -> Iterator[str]:
    legs = [leg for own in subjects for leg in own]
    if len(subjects) < ENOUGH_CONTROLS:
        yield (
            f"Only {len(subjects)} subjects: too few for a 5th percentile, which needs "
            f"{ENOUGH_CONTROLS}. One healthy leg in {len(subjects) + 1} will score below them all."
        )
    cycles = sorted(leg.cycles_per_matrix for leg in legs)
    if cycles[-1] > 2 * cycles[0]:
        yield (
            f"The controls have {cycles[0]} to {cycles[-1]} cycles each, and the VAF of one "
            "synergy (tVAF₁) depends on that number. Set the protocol's `grouping.cycles` to one "
            "that all reach."
        )
    factors: dict[str, set[str]] = {}
    for name, level in (item for leg in legs for item in leg.about.factors.items()):
        factors.setdefault(name, set()).add(level)
    for name, levels in factors.items():
        if len(levels) > 1 and levels != {"left", "right"}:
            yield (
                f"The controls differ in {name} ({listing(sorted(levels), most=6)}), and are "
                f"pooled. To use only one level, add `--only {name}={min(levels)}`."
            )


def _ranks(subjects: list[list[Leg]]) -> list[list[float]]:
    return list(filter(None, ([leg.rank for leg in own if leg.rank] for own in subjects)))


def _normal_rank(subjects: list[list[Leg]], asked: int | None) -> int:
    fitted, ranks = subjects[0][0].weights, _ranks(subjects)
    rank = asked or (int(median_high(map(median_high, ranks))) if ranks else None)
    if rank not in fitted:
        cause = f"Rank {rank} was not fitted" if rank else "No control has a chosen rank"
        raise DataError(f"{cause}. Give `--rank` one of {listing(fitted)}.")
    return rank


def mean_pattern(patterns: Sequence[Pattern]) -> Pattern:
    """Match the synergies, average them, and order them by their peaks in the cycle."""
    orders = sort_groups(np.array([pattern.weights for pattern in patterns]))
    pairs = list(zip(patterns, orders, strict=True))
    weights = np.mean([pattern.weights[:, order] for pattern, order in pairs], axis=0)
    activations = np.mean([pattern.activations[order] for pattern, order in pairs], axis=0)
    first = np.argsort(activations.argmax(axis=1), kind="stable")
    envelopes = np.mean([pattern.envelopes for pattern in patterns], axis=0)
    return Pattern(envelopes, weights[:, first], activations[first])


def left_out_in_turn(
    subjects: list[list[Leg]], means: list[Pattern], normal: Pattern
) -> dict[str, list[list[float]]]:
    """Score each subject's legs against the normal synergies of all the other subjects."""
    scores: dict[str, list[list[float]]] = {}
    for index, legs in enumerate(subjects):
        others = mean_pattern(means[:index] + means[index + 1 :]).like(normal.weights)
        found = [against(others, leg) for leg in legs]
        rows = [own | {"separation": 1 - float(coupling.max())} for own, coupling in found]
        for name in rows[0]:
            scores.setdefault(name, []).append([row[name] for row in rows])
    return scores


def band_of(patterns: list[list[Pattern]], normal: Pattern, part: str) -> Band:
    """Give one part of the normal pattern, with the spread of each subject's legs about it."""
    mean = getattr(normal, part)
    squares = [
        np.mean([(getattr(pattern.like(normal.weights), part) - mean) ** 2 for pattern in own], 0)
        for own in patterns
    ]
    return Band(mean=mean, sd=np.sqrt(np.sum(squares, axis=0) / (len(patterns) - 1)))
