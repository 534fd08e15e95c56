"""Make norms from the results of healthy controls."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from statistics import median_high

import numpy as np

from synspec._version import __version__
from synspec.conform.stored import Results, find_runs, stored_source
from synspec.errors import DataError, count, listing, suggest
from synspec.group.common_muscles import FEWEST_MUSCLES, common_to, concerning, for_muscles
from synspec.group.norms.file import FEWEST_SUBJECTS, Band, DmcScale, Norms, save_norms
from synspec.group.norms.legs import (
    Leg,
    Pattern,
    by_subject,
    differences,
    leg_of,
    scorable_protocol,
)
from synspec.group.norms.similarity import against, envelope_scores
from synspec.group.selection import Candidate, admit
from synspec.methods.norms import (
    ENOUGH_CONTROLS,
    low_places,
    muscle_subsets,
    one_for_each,
    subset_tvaf1,
    walk_dmc,
)
from synspec.methods.reliability import LEAST_SUBJECTS, reliability
from synspec.methods.sorting import sort_groups
from synspec.model.text import fold
from synspec.spec.muscles import in_order, muscles_in_prose

MOST_CONTROLS = 500
# Correct recordings get this flag too, and norms without such walkers would be too narrow.
_TOLERATED = ("low_snr",)
_PARTS = ("envelopes", "weights", "activations")


def norms(
    results: Results,
    out: str | PathLike[str] | None = None,
    *,
    only: Mapping[str, str] | None = None,
    rank: int | None = None,
    muscles: Sequence[str] | None = None,
    retest: str | None = None,
) -> Norms:
    """Make norms from healthy controls' results. They hold nothing that identifies a control.

    Parameters
    ----------
    results : Result, path, or a list of them
        A path is of a result, or of a folder of them. All have one protocol.
    out : path, optional
        The JSON file to write.
    only : mapping of str to str, optional
        Take only the results with these levels, such as ``{"group": "control"}``.
    rank : int, optional
        The number of normal synergies; by default the controls' median.
    muscles : list of str, optional
        The muscles to use; by default those that all controls have.
    retest : str, optional
        A factor, such as ``"day"``, at whose levels the same controls were measured again. The
        norms then hold each score's minimal detectable change.

    Returns
    -------
    Norms
        Its `left_out` names each control that was left out, with the reason.

    Examples
    --------
    >>> walks = [synspec.simulate("gait", cycles=2, person=n, seed=n).recording for n in (1, 2, 3)]
    >>> controls = [synspec.analyze(walk, "gait-clinical", {"side": "right"}) for walk in walks]
    >>> synspec.norms(controls, "norms.json").subjects
    3
    """
    left_out: list[str] = []
    warnings: list[str] = []
    chosen = _chosen(results, only or {}, left_out)
    wanted = _known_muscles(muscles, chosen) if muscles else None
    usable = [found for found in chosen if _is_usable(found, wanted, left_out, warnings)]
    common = wanted or _common_muscles(usable, warnings)
    _require_one_protocol(usable, common)
    people = by_subject((leg_of(f.handle.path, f.handle.load(), common) for f in usable), warnings)
    if len(people) < FEWEST_SUBJECTS:
        found = f"Norms need at least {FEWEST_SUBJECTS} subjects, but there are {len(people)}"
        raise DataError(
            "\n".join([f"{found}: {listing(people)}. Add controls.", *left_out, *warnings])
        )
    # In an order that neither the controls' names nor the order of the arguments changes.
    subjects = [sorted(legs, key=lambda leg: leg.tvaf1) for legs in people.values()]
    subjects.sort(key=lambda legs: legs[0].tvaf1)
    legs = [leg for own in subjects for leg in own]
    warnings += _cohort_warnings(subjects, retest)
    rank = _normal_rank(subjects, rank)
    scales = {name: _dmc_scale(subjects, name) for name in legs[0].tvafs}
    patterns = [[leg.pattern(rank) for leg in own] for own in subjects]
    means = [mean_pattern(own) for own in patterns]
    normal = mean_pattern(means)
    scores = left_out_in_turn(subjects, means, normal)
    for name, scale in scales.items():
        scores[name] = [
            [walk_dmc(leg.tvafs[name], scale.mean, scale.sd) for leg in own] for own in subjects
        ]
    between_days = _between_days(subjects, scores, retest) if retest else {}
    scores["synergies"] = _ranks(subjects)
    cycles = [leg.cycles_per_matrix for leg in legs]
    baselines = [np.mean([leg.baseline for leg in own], axis=0) for own in subjects]
    toe_offs = [leg.toe_off_percent for leg in legs if np.isfinite(leg.toe_off_percent)]
    protocol = legs[0].protocol
    made = Norms(
        made_by=f"synspec {__version__}",
        protocol=(
            protocol if protocol.muscles == "any" else for_muscles(protocol, common)
        ).resolved(),
        muscles=common,
        subjects=len(subjects),
        cycles=(min(cycles), max(cycles)),
        tvaf1_mean=scales["walk_dmc"].mean,
        tvaf1_sd=scales["walk_dmc"].sd,
        scores={name: one_for_each(values) for name, values in scores.items() if values},
        scales=scales,
        baseline=Band(mean=np.mean(baselines, axis=0), sd=np.std(baselines, axis=0, ddof=1)),
        toe_off_percent=round(float(np.mean(toe_offs)), 1) if toe_offs else None,
        between_days=between_days,
        warnings=(*left_out, *warnings),
        left_out=tuple(left_out),
        **{part: band_of(patterns, normal, part) for part in _PARTS},
    )
    if out is not None:
        save_norms(made, Path(out))
    return made


def _chosen(results: Results, only: Mapping[str, str], left_out: list[str]) -> list[Candidate]:
    handles = find_runs(results)
    if len(handles) > MOST_CONTROLS:
        raise DataError(f"Norms take at most {MOST_CONTROLS} results, not {len(handles)}.")
    chosen, levels = [], set[str]()
    for found in admit(handles, left_out):
        factors = found.brief.provenance.factors
        levels |= {f"{name}={level}" for name, level in factors.items()}
        if only.items() <= factors.items():
            chosen.append(found)
    if only and not chosen:
        wanted = " and ".join(f"{name}={level}" for name, level in only.items())
        raise DataError(f"No result has {wanted}. Their levels are: {listing(sorted(levels))}.")
    return chosen


def _known_muscles(names: Sequence[str], chosen: Sequence[Candidate]) -> tuple[str, ...]:
    recorded = in_order({muscle for found in chosen for muscle in found.brief.muscles})
    for name in names:
        if fold(name) not in recorded:
            options = suggest(name, recorded, noun="They have")
            raise DataError(f"No control has the muscle '{name}'. {options}")
    if len(wanted := in_order(set(map(fold, names)))) < FEWEST_MUSCLES:
        raise DataError(f"Name at least {FEWEST_MUSCLES} muscles, not {len(wanted)}.")
    return wanted


def _is_usable(
    found: Candidate, wanted: tuple[str, ...] | None, left_out: list[str], warnings: list[str]
) -> bool:
    """Say whether a control can be used, and note why if it cannot."""
    path, result = found.handle.path, found.brief
    protocol = scorable_protocol(path, result)
    # A file without EMG that the protocol left out is in no envelope.
    handled = ("dead_file",) if protocol.quality.dead_files == "leave_out" else ()
    flags = [
        flag
        for flag in concerning(result.flags, wanted or result.muscles)
        if flag.can_change(("weights", "timing")) and flag.code not in handled
    ]
    grave = [f for f in flags if f.certainty == "likely" and f.code not in _TOLERATED]
    if lacking := [muscle for muscle in wanted or () if muscle not in result.muscles]:
        reason = f"it lacks {muscles_in_prose(lacking)}."
    elif not stored_source(result, str(path)).cycles.has_foot_strikes:
        reason = "its cycles come from the EMG alone, and norms need true foot strikes."
    elif grave:
        reason = (
            f"it has the flag {listing(dict.fromkeys(flag.code for flag in grave))}. See its "
            "report. If its data are correct, give the reason under the study's `source.accept`."
        )
    else:
        if names := dict.fromkeys(f"{flag.label.lower()} ({flag.code})" for flag in flags):
            warnings.append(f"{path} is kept, although it has a warning: {listing(names)}.")
        return True
    left_out.append(f"{path} is left out: {reason}")
    return False


def _common_muscles(usable: Sequence[Candidate], warnings: list[str]) -> tuple[str, ...]:
    sets = [found.brief.muscles for found in usable]
    if len(set(sets)) <= 1:
        return sets[0] if sets else ()
    common = common_to(sets)
    lacking = "; ".join(
        f"{muscles_in_prose([muscle])} is missing in "
        + listing((f.brief.recording for f in usable if muscle not in f.brief.muscles), most=3)
        for muscle in in_order({muscle for own in sets for muscle in own} - set(common))
    )
    advice = "To keep more muscles, list them with `--muscles`: controls without them are left out."
    if len(common) < FEWEST_MUSCLES:
        raise DataError(
            f"The controls share only {count(len(common), 'muscle')}, and norms need "
            f"{FEWEST_MUSCLES}: {lacking}. {advice}"
        )
    warnings.append(
        f"The controls were factorized again on the {len(common)} muscles that all of them have: "
        f"{lacking}. {advice}"
    )
    return common


def _require_one_protocol(usable: Sequence[Candidate], muscles: tuple[str, ...]) -> None:
    protocols = {f.handle.path: scorable_protocol(f.handle.path, f.brief) for f in usable}
    kinds = Counter(protocol.fingerprint for protocol in protocols.values())
    usual = max(protocols, key=lambda path: kinds[protocols[path].fingerprint], default=Path())
    if found := [
        f"{path}: {'; '.join(own)}"
        for path, protocol in protocols.items()
        if (own := list(differences(protocols[usual], protocol, muscles)))
    ]:
        raise DataError(
            f"Controls need one protocol, but these differ from {usual}:"
            + "".join(f"\n  {line}" for line in found[:20])
            + "\nRun them with one protocol, or leave them out."
        )


def _dmc_scale(subjects: list[list[Leg]], name: str) -> DmcScale:
    """Summarize one kind of the controls' tVAF₁, on all their muscles and on each smaller set."""
    tvafs = [np.mean([leg.tvafs[name] for leg in own]) for own in subjects]
    if (sd := float(np.std(tvafs, ddof=1))) < 1e-6:
        raise DataError("All controls have the same tVAF₁. Check that their data are not copies.")
    subsets, fewer = muscle_subsets(len(subjects[0][0].muscles), FEWEST_MUSCLES), None
    if len(subsets):
        each = [
            np.array([subset_tvaf1(leg.products[name], subsets) for leg in own]) for own in subjects
        ]
        means = [own.mean(axis=0) for own in each]
        highest = -one_for_each([-own for own in each])[low_places(len(subjects)) - 1]
        sds = np.maximum(np.std(means, axis=0, ddof=1), 1e-6)
        fewer = np.column_stack([np.mean(means, axis=0), sds, highest])
    return DmcScale(mean=float(np.mean(tvafs)), sd=sd, fewer_muscles=fewer)


def _between_days(
    subjects: list[list[Leg]], scores: Mapping[str, list[list[float]]], factor: str
) -> dict[str, float]:
    """Give each score's minimal detectable change between the levels of a factor."""
    legs = [(number, leg) for number, own in enumerate(subjects) for leg in own]
    levels = sorted({leg.about.factors[factor] for _, leg in legs if factor in leg.about.factors})
    if not levels:
        known = dict.fromkeys(name for _, leg in legs for name in leg.about.factors)
        raise DataError(
            f"The controls have no factor '{factor}'. {suggest(factor, known, noun='They have')}"
        )
    # A row for each leg in each condition, with its place among the legs at each level.
    rows: dict[object, dict[str, int]] = {}
    for place, (number, leg) in enumerate(legs):
        others = frozenset(item for item in leg.about.factors.items() if item[0] != factor)
        own = rows.setdefault((number, leg.side, others), {})
        own.setdefault(leg.about.factors.get(factor, ""), place)
    complete = [
        [own[level] for level in levels] for own in rows.values() if set(levels) <= set(own)
    ]
    if len(levels) < 2 or len({legs[row[0]][0] for row in complete}) < LEAST_SUBJECTS:
        raise DataError(
            f"`--retest {factor}` needs at least {LEAST_SUBJECTS} controls who were measured at "
            f"two or more levels, and at all of them: {listing(levels)}."
        )
    return {
        name: round(reliability(np.concatenate(values)[np.array(complete)]).mdc95, 4)
        for name, values in scores.items()
        if name != "separation"
    }


def _cohort_warnings(subjects: list[list[Leg]], retest: str | None) -> Iterator[str]:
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
    if undeclared := [leg.about.recording for leg in legs if leg.lacks_delay]:
        yield (
            f"The study of {listing(undeclared, most=4)} does not state `emg_delay_ms`, so the "
            "normal timing may be shifted."
        )
    alike = Counter(
        (number, leg.side, frozenset(leg.about.factors.items()))
        for number, own in enumerate(subjects)
        for leg in own
    )
    if repeated := {number for (number, *_), times in alike.items() if times > 1}:
        yield (
            f"Several recordings of one leg are pooled for {count(len(repeated), 'control')}, and "
            "no factor tells them apart. If they are different conditions, name only the results "
            "of one condition."
        )
    for name, levels in factors.items():
        if len(levels) > 1 and levels != {"left", "right"} and name != retest:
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
        rows = [
            own | {"separation": 1 - float(coupling.max())} | envelope_scores(others.envelopes, leg)
            for (own, coupling), leg in zip(found, legs, strict=True)
        ]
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
