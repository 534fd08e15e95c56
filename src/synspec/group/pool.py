"""Gather the results to compare, and refuse those that must not be pooled."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median_high
from typing import Literal, TypeAlias

import numpy as np

from synspec.conform.check import check
from synspec.conform.stored import ResultHandle, Results, stored_protocol, stored_source
from synspec.errors import DataError, count, listing, suggest
from synspec.graph.declarations import Solution
from synspec.graph.executor import evaluate
from synspec.graph.nodes import given
from synspec.graph.synergies.analysis import add_analysis
from synspec.graph.synergies.factorization import add_fits
from synspec.graph.synergies.matrix import rescaled
from synspec.graph.values import Matrix
from synspec.group.common_muscles import FEWEST_MUSCLES, common_to, for_muscles, on_muscles
from synspec.group.members import Member, member_of, member_of_tables
from synspec.group.quality_flags import out_of_phase
from synspec.group.scales import scale_of
from synspec.group.selection import Candidate, admit, find_members
from synspec.group.sides import SIDE, side_meant, sides_of
from synspec.group.subjects import Participant, SubjectRegistry
from synspec.methods.parallel import cores
from synspec.methods.pooling import LEAST_SHARED
from synspec.model.flags import Flag
from synspec.model.result import Analysis
from synspec.spec.diff import diff_protocols
from synspec.spec.loading import ProtocolLike
from synspec.spec.muscles import in_order, muscles_in_prose
from synspec.spec.protocol import Protocol

MAX_MEMBERS = 500
Rank: TypeAlias = int | Literal["own"] | None


@dataclass
class Pool:
    """The members, with what the reader of any comparison of them must know.

    Attributes
    ----------
    flags : list of (str, Flag)
        Each with its recording.
    primaries : set of str
        The primary outcomes that the members' studies name.
    shortened : bool
        Some class of windows was cut to the length of another.
    common_muscles : tuple of str
        Those on which all were factorized again, if that was asked for.
    """

    members: list[Member] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    protocols: dict[str, tuple[Path, Protocol]] = field(default_factory=dict)
    flags: list[tuple[str, Flag]] = field(default_factory=list)
    primaries: set[str] = field(default_factory=set)
    shortened: bool = False
    common_muscles: tuple[str, ...] = ()


def gather(
    given: Results,
    *,
    rank: Rank,
    only: Mapping[str, str],
    against: ProtocolLike | None,
    allow_deviations: bool,
    common_muscles: bool = False,
) -> Pool:
    """Load results one at a time, keeping only their means."""
    results, tables = find_members(given)
    if len(results) + len(tables) > MAX_MEMBERS:
        raise DataError(
            f"At most {MAX_MEMBERS} results can be compared at once, but "
            f"{len(results) + len(tables)} were named."
        )
    pool, subjects = Pool(), SubjectRegistry()
    wanted = _wanted([*admit(results, pool.warnings)], only, tables)
    if common_muscles:
        wanted = _on_common_muscles(wanted, tables, pool)
    asked = None if rank == "own" else rank
    common = _common_rank(wanted) if rank is None else asked
    found: list[tuple[Path, str, Member, Participant]] = []
    for candidate, names in wanted:
        path, about = candidate.handle.path, candidate.brief.provenance
        protocol = stored_protocol(candidate.brief, str(path))
        if members := [*_members(candidate.handle, protocol, names, common, asked, pool)]:
            pool.protocols.setdefault(protocol.fingerprint, (path, protocol))
            pool.flags += [(about.recording, flag) for flag in candidate.brief.flags]
            pool.primaries |= {candidate.primary_outcome} - {""}
            found += [(path, protocol.fingerprint, m, subjects.add(path, about)) for m in members]
    used = {path for path, *_ in found}
    results = [handle for handle in results if handle.path in used]
    placed = [(path, key, replace(m, subject=subjects.name(who))) for path, key, m, who in found]
    for path in tables:
        member = member_of_tables(path)
        if asked in (None, member.chosen):
            placed.append((path, "", member))
        else:
            pool.warnings.append(f"{path} is left out: its rank is {member.chosen}, not {rank}.")
    deviations = _deviations(pool, results, against)
    if tables and results:
        deviations.append(f"{listing((p.name for p in tables), most=3)}: tables carry no protocol")
    if deviations and not allow_deviations:
        raise DataError(
            "These were not made with one protocol, so differences between them may come from the "
            "settings:\n  "
            + "\n  ".join(deviations[:20])
            + "\nRun them with one protocol. Or name a standard "
            "that allows this with `--against`, or pool them regardless with `--allow-deviations`. "
            "If only their muscles differ, use `--muscles common`."
        )
    if deviations:
        pool.warnings.insert(
            0,
            f"Results whose protocols deviate were pooled, as asked: {'; '.join(deviations[:20])}.",
        )
    elif tables:
        pool.warnings.append(
            "Tables of synergies carry no protocol, so it is not known whether they were made "
            "with the same settings."
        )
    if only:
        kept = listing(f"{name} is {level}" for name, level in only.items())
        pool.warnings.append(f"Only those recordings are compared whose {kept}.")
    if pool.shortened:
        pool.warnings.append(
            "Duration alone changes the VAF, the number of synergies and the weights. So each "
            "recording's longer class of windows was analysed again on as many windows as its "
            "shorter one, and may differ from its result."
        )
    pool.warnings += subjects.warnings()
    pool.members = _labelled(placed, pool, by_protocol=bool(deviations))
    _require_comparable(pool)
    if untimed := [member.label for member in pool.members if not member.has_foot_strikes]:
        pool.warnings.append(
            f"{listing(untimed, most=5)}: the cycles do not start at a foot strike, so a place in "
            "the cycle means nothing. These recordings are left out of the mean activations and "
            "have no correlation of activations. Centres of activity, stance and curves are not "
            "tested. To test those, compare only the recordings that have foot strikes."
        )
    known = {name for name, flag in pool.flags if flag.code == "out_of_phase"}
    pool.flags += [found for found in out_of_phase(pool.members) if found[0] not in known]
    return pool


def _wanted(
    candidates: Sequence[Candidate], only: Mapping[str, str], tables: list[Path]
) -> list[tuple[Candidate, list[str]]]:
    """Give each result the names of its analyses that have the levels asked for."""
    factors = [
        {name: {**_factors(each, only), "analysis": name} for name in each.brief.analyses}
        for each in candidates
    ]
    stated = [own for analyses in factors for own in analyses.values()]
    if only and tables:
        raise DataError(
            "Tables of synergies have no factors for `--only`. Name the files to compare."
        )
    for name, level in only.items():
        if not (levels := dict.fromkeys(own[name] for own in stated if name in own)):
            options = suggest(
                name, dict.fromkeys(n for own in stated for n in own), noun="They have"
            )
            raise DataError(f"These results have no factor '{name}'. {options}")
        if level not in levels:
            raise DataError(
                f"No result's {name} is '{level}'. {suggest(level, levels, noun='It has')}"
            )
    return [
        (candidate, names)
        for candidate, analyses in zip(candidates, factors, strict=True)
        if (names := [name for name, own in analyses.items() if only.items() <= own.items()])
    ]


def _on_common_muscles(
    wanted: Sequence[tuple[Candidate, list[str]]], tables: Sequence[Path], pool: Pool
) -> list[tuple[Candidate, list[str]]]:
    """Factorize again each result that has muscles which some other lacks."""
    if tables:
        raise DataError(
            "Tables of synergies hold no envelopes, so they cannot be factorized again on common "
            "muscles. Compare results, or leave out `--muscles common`."
        )
    sets = [candidate.brief.muscles for candidate, _ in wanted]
    common = pool.common_muscles = common_to(sets) if sets else ()
    if len(set(sets)) <= 1:
        return list(wanted)
    if len(common) < FEWEST_MUSCLES:
        fewest = min(wanted, key=lambda pair: len(pair[0].brief.muscles))[0]
        raise DataError(
            f"These results share only {count(len(common), 'muscle')}, and synergies need "
            f"{FEWEST_MUSCLES}. Leave out those with few muscles, such as {fewest.handle.path}."
        )
    omitted = in_order({muscle for own in sets for muscle in own} - set(common))
    pool.warnings.append(
        f"The results were factorized again on the {len(common)} muscles that all of them have, "
        f"without {muscles_in_prose(omitted)}. Their synergies here can differ from those in "
        "their own reports."
    )
    again = []
    for candidate, names in wanted:
        if candidate.brief.muscles != common:
            protocol = stored_protocol(candidate.brief, str(candidate.handle.path))
            result = on_muscles(candidate.handle.load(), protocol, common)
            # The raw signals of a cohort would fill the memory.
            result = replace(result, trials=(), references=())
            candidate = replace(
                candidate, handle=replace(candidate.handle, held=result), brief=result
            )
        again.append((candidate, names))
    return again


def _factors(candidate: Candidate, only: Mapping[str, str]) -> Mapping[str, str]:
    """Give a result's factors, with its side spelt as `only` spells it if that is the same one."""
    about = candidate.brief.provenance
    sides = sides_of(about.factors, about.source.get("side") or "")
    if SIDE not in only or not sides or not (wanted := side_meant(only[SIDE])):
        return about.factors
    return {**about.factors, SIDE: only[SIDE] if wanted in sides else min(sides)}


def _common_rank(wanted: Sequence[tuple[Candidate, list[str]]]) -> int | None:
    """Give the median of the chosen ranks, or the nearest rank that all were fitted at."""
    analyses = [each.brief.analyses[name] for each, names in wanted for name in names]
    if not (chosen := [analysis.rank for analysis in analyses if analysis.rank]):
        return None
    fitted = set.intersection(*(set(analysis.fits) for analysis in analyses))
    return min(fitted, key=lambda rank: (abs(rank - median_high(chosen)), -rank), default=None)


def _members(
    handle: ResultHandle,
    protocol: Protocol,
    names: list[str],
    common: int | None,
    asked: int | None,
    pool: Pool,
) -> Iterator[Member]:
    path, result = handle.path, handle.load()
    source = stored_source(result, str(path))
    for name, analysis in of_equal_length(protocol, {n: result.analyses[n] for n in names}).items():
        pool.shortened |= analysis is not result.analyses[name]
        rank, own = common or analysis.rank, asked or analysis.rank or common
        if not (fit := analysis.fits.get(rank or 0)):
            why = f"fit at rank {rank}" if rank else "chosen rank; `--rank` sets one for all"
            pool.warnings.append(f"{path}, {name}, is left out: it has no {why}.")
            continue
        if fit.weights.min() < 0 and analysis.traits.spatial:
            raise DataError(
                f"{path} has negative weights, whose sign is arbitrary. Compare results of NMF."
            )
        if analysis.rank is None:
            pool.warnings.append(
                f"{path}, {name}, has no chosen rank, and is left out of its tests."
            )
        # No raw signal is handed on, so a shared copy, which has none, gives the same numbers.
        compared, paired = (Solution(protocol, analysis, at, source) for at in (rank, own))
        yield member_of(result, compared, paired, scale_of(result, analysis, protocol, str(path)))


def _deviations(pool: Pool, results: list[ResultHandle], against: ProtocolLike | None) -> list[str]:
    if against is not None and results:
        return [
            f"{run.file}: {finding.path}: {finding.detail}"
            for run in check([handle.held or handle.path for handle in results], against).runs
            for finding in run.findings
            if run.verdict == "deviates" and finding.status != "allowed"
        ]
    protocols = [
        (path, for_muscles(protocol, pool.common_muscles) if pool.common_muscles else protocol)
        for path, protocol in pool.protocols.values()
    ]
    return [
        f"{path} against {first_path}: {difference}"
        for first_path, first in protocols[:1]
        for path, protocol in protocols
        for difference in diff_protocols(first, protocol)
    ]


def _labelled(
    placed: list[tuple[Path, str, Member]], pool: Pool, *, by_protocol: bool
) -> list[Member]:
    """Give each member a label of its own, and its protocol as a factor where protocols differ."""
    labels = Counter(member.label for _, _, member in placed)
    names = Counter(protocol.name for _, protocol in pool.protocols.values())
    members = []
    for path, fingerprint, member in placed:
        factors = dict(member.factors)
        if by_protocol:
            name = pool.protocols[fingerprint][1].name if fingerprint else "unknown"
            factors.setdefault("protocol", f"{name} {fingerprint[:8]}" if names[name] > 1 else name)
        label = (
            member.label
            if labels[member.label] == 1
            else f"{path.parent.as_posix()}/{member.label}"
        )
        subject = member.subject if fingerprint else label
        folder = path.parent.as_posix()
        members.append(
            replace(member, label=label, subject=subject, factors=factors, folder=folder)
        )
    return members


def _require_comparable(pool: Pool) -> None:
    if len(pool.members) < 2:
        found = (
            f"A comparison needs two sets of synergies, but there "
            f"{'is' if pool.members else 'are'} {len(pool.members)}."
        )
        raise DataError(" ".join([found, *pool.warnings]))
    if len({member.model for member in pool.members}) > 1:
        raise DataError("These are synergies of different models. Compare one model's results.")
    sets = {frozenset(member.muscles): member.label for member in pool.members}
    for first, a in sets.items():
        for second, b in sets.items():
            if len(first & second) < LEAST_SHARED:
                raise DataError(
                    f"{a} and {b} share {count(len(first & second), 'muscle')}, and matching needs "
                    f"{LEAST_SHARED}. Leave one of them out."
                )
    if len(sets) > 1:
        partial = frozenset.union(*sets) - frozenset.intersection(*sets)
        pool.warnings.append(
            f"Not all recordings have {listing(sorted(partial))}. Each pair is compared on the "
            "muscles that both have. The number of synergies, the VAF and the size of the "
            "weights still depend on all of a recording's muscles, so a factor that goes with "
            "the muscle set is confounded. To avoid that, use `--muscles common`."
        )


def of_equal_length(protocol: Protocol, analyses: Mapping[str, Analysis]) -> dict[str, Analysis]:
    """Analyse each longer class again, on as many evenly spread windows as the shortest has.

    Fewer samples are fitted better, by fewer synergies with noisier weights, and have lower maxima.
    So a stance's classes of unequal length differ in every outcome even where the EMG is steady.
    """
    windows = min(len(analysis.kept) for analysis in analyses.values())
    return {
        name: own
        if own.timeline.repeats or len(own.kept) == windows
        else _cut(protocol, own, windows)
        for name, own in analyses.items()
    }


def _cut(protocol: Protocol, analysis: Analysis, windows: int) -> Analysis:
    kept, muscles = analysis.kept, analysis.muscles
    picks = ((np.arange(windows) + 0.5) * len(kept) / windows).astype(int)
    samples = analysis.envelopes.reshape(len(muscles), len(kept), -1)[:, picks].astype(float)
    envelopes = rescaled(protocol.normalization, samples.reshape(1, len(muscles), -1))
    segments = tuple(kept[pick] for pick in picks)
    matrix = given(
        "windows", Matrix(analysis.name, muscles, envelopes, None, segments, analysis.timeline)
    )
    node = add_analysis(protocol, matrix, add_fits(protocol, matrix))
    return replace(evaluate([node], jobs=cores())[node], tables=analysis.tables)
