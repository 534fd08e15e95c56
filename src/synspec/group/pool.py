"""Gather the results to compare, and refuse those that must not be pooled."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from synspec.conform.check import check
from synspec.conform.stored import Handle, Results, as_items, find_runs, stored_protocol
from synspec.errors import DataError, count, listing, suggest
from synspec.graph.declarations import Solution
from synspec.group.members import WEIGHTS_ENDING, Member, member_of, member_of_tables
from synspec.group.subjects import Participant, SubjectRegistry
from synspec.methods.pooling import LEAST_SHARED
from synspec.model.result import Result
from synspec.spec.diff import diff_protocols
from synspec.spec.loading import ProtocolLike
from synspec.spec.protocol import Protocol

MAX_MEMBERS = 500


@dataclass
class Pool:
    """The members, with what the reader of any comparison of them must know."""

    members: list[Member] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    protocols: dict[str, tuple[Path, Protocol]] = field(default_factory=dict)


def gather(
    given: Results,
    *,
    rank: int | None,
    only: Mapping[str, str],
    against: ProtocolLike | None,
    allow_deviations: bool,
) -> Pool:
    """Load results one at a time, keeping only their means."""
    results, tables = _files(given)
    if len(results) + len(tables) > MAX_MEMBERS:
        raise DataError(
            f"At most {MAX_MEMBERS} results can be compared at once, but "
            f"{len(results) + len(tables)} were named."
        )
    pool = Pool()
    subjects = SubjectRegistry()
    analysed: dict[object, Path] = {}
    found: list[tuple[Path, str, Member, Participant]] = []
    stated: list[Mapping[str, str]] = []
    for handle in results:
        path, result = handle.path, handle.load()
        about = result.provenance
        factors = {name: {**about.factors, "analysis": name} for name in result.analyses}
        stated += factors.values()
        if not (wanted := [name for name, own in factors.items() if only.items() <= own.items()]):
            continue
        protocol = stored_protocol(result, str(path))
        key = about.fingerprint, tuple(f.sha256 for f in about.inputs), repr(about.source)
        if (twin := analysed.setdefault(key, path)) != path:
            pool.warnings.append(
                f"{path} is left out: it is the same analysis of the same data as {twin}."
            )
            continue
        pool.warnings += [f"{path} is flagged {flag}" for flag in result.flags]
        for member in _members(path, result, protocol, wanted, rank, pool.warnings):
            pool.protocols.setdefault(protocol.fingerprint, (path, protocol))
            found.append((path, protocol.fingerprint, member, subjects.add(path, about)))
    _require_levels(only, stated, tables)
    used = {path for path, *_ in found}
    results = [handle for handle in results if handle.path in used]
    placed = [(path, key, replace(m, subject=subjects.name(who))) for path, key, m, who in found]
    for path in tables:
        if (member := member_of_tables(path)).rank == (rank or member.rank):
            placed.append((path, "", member))
        else:
            pool.warnings.append(f"{path} is left out: its rank is {member.rank}, not {rank}.")
    deviations = _deviations(pool, results, against)
    if tables and results:
        deviations.append(f"{listing((p.name for p in tables), most=3)}: tables carry no protocol")
    if deviations and not allow_deviations:
        raise DataError(
            "These were not made with one protocol, so differences between them may come from the "
            "settings:\n  "
            + "\n  ".join(deviations[:20])
            + "\nRun them with one protocol. Or name a standard "
            "that allows this with `--against`, or pool them regardless with `--allow-deviations`."
        )
    if deviations:
        pool.warnings.insert(
            0,
            f"Results whose protocols deviate were pooled, as asked: {'; '.join(deviations[:20])}.",
        )
    elif tables:
        pool.warnings.append(
            "Tables of synergies carry no protocol, so nothing shows that they were made alike."
        )
    if only:
        kept = listing(f"{name} is {level}" for name, level in only.items())
        pool.warnings.append(f"Only those are compared whose {kept}.")
    pool.warnings += subjects.doubts()
    pool.members = _labelled(placed, pool, by_protocol=bool(deviations))
    _require_comparable(pool)
    return pool


def _files(given: Results) -> tuple[list[Handle], list[Path]]:
    results: list[Result | Path] = []
    tables = []
    for path in as_items(given):
        if isinstance(path, Result):
            results.append(path)
        elif path.name.endswith(WEIGHTS_ENDING):
            tables.append(path)
        elif path.is_dir() and not any(path.rglob("*.nwb")) and (inside := _tables_in(path)):
            tables += inside
        else:
            results.append(path)
    return find_runs(results), list(dict.fromkeys(tables))


def _tables_in(folder: Path) -> list[Path]:
    """List the tables of weights, but for those of an earlier comparison or sweep."""
    ours = [
        kind + WEIGHTS_ENDING for kind in ("compare", "sweep") if (folder / f"{kind}.json").exists()
    ]
    return sorted(file for file in folder.glob(f"*{WEIGHTS_ENDING}") if file.name not in ours)


def _require_levels(
    only: Mapping[str, str], stated: list[Mapping[str, str]], tables: list[Path]
) -> None:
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


def _members(
    path: Path,
    result: Result,
    protocol: Protocol,
    names: list[str],
    rank: int | None,
    warnings: list[str],
) -> list[Member]:
    members = []
    for name in names:
        analysis = result.analyses[name]
        if fit := analysis.fits.get(rank or analysis.rank or 0):
            if fit.weights.min() < 0:
                raise DataError(
                    f"{path} has negative weights, whose sign is arbitrary. Compare results of NMF."
                )
            members.append(member_of(result, Solution(protocol, analysis, rank or analysis.rank)))
        else:
            why = (
                f"it has no fit at rank {rank}"
                if rank
                else "it has no chosen rank; `--rank` sets one for all"
            )
            warnings.append(f"{path}, {name}, is left out: {why}.")
    return members


def _deviations(pool: Pool, results: list[Handle], against: ProtocolLike | None) -> list[str]:
    if against is not None and results:
        return [
            f"{run.file}: {finding.path}: {finding.detail}"
            for run in check([handle.held or handle.path for handle in results], against).runs
            for finding in run.findings
            if run.verdict == "deviates" and finding.status != "allowed"
        ]
    return [
        f"{path} against {first_path}: {difference}"
        for first_path, first in list(pool.protocols.values())[:1]
        for path, protocol in pool.protocols.values()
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
        members.append(replace(member, label=label, subject=subject, factors=factors))
    return members


def _require_comparable(pool: Pool) -> None:
    if len(pool.members) < 2:
        found = (
            f"A comparison needs two sets of synergies, but there "
            f"{'is' if pool.members else 'are'} {len(pool.members)}."
        )
        raise DataError(" ".join([found, *pool.warnings]))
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
            f"Not all have {listing(sorted(partial))}. Each pair is compared on the muscles that "
            f"both have. Rank, VAF and the scale of the weights still depend on all of a "
            f"recording's muscles, so a factor that goes with the muscle set is confounded."
        )
