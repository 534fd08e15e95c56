"""Say whether runs used a standard."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

from synspec._version import __version__
from synspec.conform.centres import Setup, differences_between, setup_of, sites_table
from synspec.conform.requirements import judge_plan, judge_result, kept_segments, rows_of
from synspec.conform.settings import Discrepancy, judge_settings, rules_of
from synspec.conform.sites import DataUse, shared_files, site_in_words
from synspec.conform.stored import (
    ResultHandle,
    Results,
    false_fingerprint,
    find_runs,
    is_result,
    protocol_of,
    stored_protocol,
    stored_source,
)
from synspec.errors import FormatError, SpecError, SynspecError, listing
from synspec.formats.files import require_file
from synspec.graph.tasks.gait.timing import TIMING_TABLE
from synspec.model.display import Displayed
from synspec.model.flags import FLAGS_TABLE, Flag
from synspec.model.result import OUTDATED, NotAResultError
from synspec.model.table import Table
from synspec.spec.builtin import builtin_protocols
from synspec.spec.loading import ProtocolLike
from synspec.spec.muscles import muscles_in_prose
from synspec.spec.protocol import Protocol
from synspec.spec.study_loading import Study, load_spec

Verdict: TypeAlias = Literal["identical", "within_allowances", "deviates", "unreadable"]
VERDICTS: dict[Verdict, str] = {
    "identical": "identical",
    "within_allowances": "within the standard's allowances",
    "deviates": "deviates",
    "unreadable": "unreadable",
}
_RUN = {"file": "The result or study.", "recording": "The recording's id in its study."}
_UNDECIDED = "The timing could be neither confirmed nor refuted. The site's report says why."
SITE = {
    "side": "The side analysed.",
    "events": "Where the segments come from.",
    "exclusions": "The stretches that the study leaves out.",
    "edits": "The study's manual edits.",
    "channels": "Each muscle's channel.",
    "emg_delay": "The declared delay of the EMG system, which was corrected.",
}


@dataclass(frozen=True)
class CheckedRun:
    """One result, or one recording of a study that is yet to be run, as a standard sees it.

    Attributes
    ----------
    fingerprint : str
        Computed from the run's protocol, and never read from the file.
    segments : int or None
        Cycles or windows kept; None before a run.
    site : dict of str to str
        Its side, events, exclusions, edits and channels, in words.
    flags : tuple of Flag
        The warnings about its data quality, whether or not the standard forbids them.
    setup : Setup or None
        Its site, and how it was recorded; None before a run.
    """

    file: str
    verdict: Verdict
    findings: tuple[Discrepancy, ...]
    recording: str = ""
    protocol: str = ""
    fingerprint: str = ""
    muscles: tuple[str, ...] = ()
    segments: int | None = None
    version: str = ""
    site: dict[str, str] = field(default_factory=dict, hash=False)
    flags: tuple[Flag, ...] = ()
    setup: Setup | None = None

    @property
    def codes(self) -> str:
        """The flags' codes, each once, separated by spaces."""
        return " ".join(dict.fromkeys(flag.code for flag in self.flags))


@dataclass(frozen=True)
class Check(Displayed):
    """The runs that were checked against one standard, and what was noticed across them.

    Attributes
    ----------
    forbidden : tuple of str or None
        The codes of the flags that the standard forbids; None in checks of earlier releases.
    """

    standard: str
    fingerprint: str
    runs: tuple[CheckedRun, ...]
    notes: tuple[str, ...] = ()
    forbidden: tuple[str, ...] | None = None

    def __repr__(self) -> str:
        return f"<Check against {self.standard}: {'; '.join(self.tally)}>"

    @property
    def passed(self) -> bool:
        """Whether every run is identical to the standard or within its allowances."""
        return all(run.verdict in ("identical", "within_allowances") for run in self.runs)

    @property
    def tally(self) -> list[str]:
        """Each verdict that occurs, in words, with its number of runs."""
        runs = Counter(run.verdict for run in self.runs)
        return [f"{words}: {runs[verdict]}" for verdict, words in VERDICTS.items() if runs[verdict]]

    @property
    def doubted(self) -> int:
        """The number of runs with a flag that their study has not accepted."""
        return sum(any(not flag.accepted for flag in run.flags) for run in self.runs)

    @property
    def sites(self) -> Table:
        """A row for each site, with how it recorded."""
        return sites_table([(run.setup, run.flags) for run in self.runs if run.setup])

    @property
    def site_differences(self) -> list[str]:
        """What differs between the sites, in sentences."""
        return [*differences_between([run.setup for run in self.runs if run.setup])]

    def summary(self) -> dict[str, Any]:
        """Give everything as plain data, as ``synspec check --json`` prints it."""
        rows = [{k: v if v == v else None for k, v in row.items()} for row in self.sites.rows()]
        sites = {"sites": rows, "site_differences": self.site_differences}
        return {"passed": self.passed, **asdict(self), **sites}

    def tables(self) -> tuple[Table, Table]:
        """Tabulate the runs, and their findings."""
        about_runs = _RUN | {
            "verdict": f"One of {listing(VERDICTS)}.",
            "protocol": "Name of the run's protocol.",
            "fingerprint": "Computed from the run's protocol.",
            "muscles": "The muscles analysed.",
            "segments": "Cycles or windows kept.",
            "version": "Of synspec.",
            "flags": "The codes of its data quality flags, separated by spaces.",
            **SITE,
        }
        about_findings = _RUN | {
            "path": "The protocol's field, or the standard's requirement.",
            "status": "One of allowed, deviates, unchecked.",
            "detail": "What was found.",
        }
        cells = [
            asdict(run) | run.site | {"muscles": " ".join(run.muscles), "flags": run.codes}
            for run in self.runs
        ]
        runs = ([row.get(column, "") for column in about_runs] for row in cells)
        findings = (
            (run.file, run.recording, f.path, f.status, f.detail)
            for run in self.runs
            for f in run.findings
        )
        return (
            Table.of("check_runs", f"Each run against {self.standard}.", about_runs, runs),
            Table.of("check_findings", "Where each run differs.", about_findings, findings),
        )


def check(paths: Results, against: ProtocolLike) -> Check:
    """Hold results, studies or protocols to a standard.

    Only the standard's `conformance` section counts, never a run's own. No signal is read. A file
    that cannot be read is listed as such; if none can, the causes are raised.

    Parameters
    ----------
    paths : Result, path, or a list of them
        A path is of a result, a folder of results, a study or a protocol.
    against : str, path, mapping or Protocol
        The standard.

    Returns
    -------
    Check
        With `passed`, and a verdict for each of its `runs`.

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=10).recording
    >>> result = synspec.analyze(walk, "gait-clinical", {"side": "right"}, id="anna")
    >>> synspec.check(result, against="gait-clinical").passed
    True
    """
    standard = protocol_of(against)
    runs: list[CheckedRun] = []
    uses: list[DataUse] = []
    others = []
    for handle in find_runs(paths):
        path, named = handle.path, handle.named
        if named and not handle.held and str(path) not in builtin_protocols():
            require_file(path)
        try:
            runs += (
                [_of_result(handle, standard, uses)]
                if handle.held or is_result(path)
                else _of_spec(path, standard, uses)
            )
        except (SynspecError, OSError) as error:
            if isinstance(error, NotAResultError) and not named:
                others.append(path)
            else:
                runs.append(
                    CheckedRun(
                        str(path), "unreadable", (Discrepancy("file", "deviates", str(error)),)
                    )
                )
    notes = (
        [f"These files are not synspec results, and were skipped: {listing(others, most=5)}."]
        if others
        else []
    )
    if all(run.verdict == "unreadable" for run in runs):
        causes = [run.findings[0].detail for run in runs]
        raise FormatError("\n".join(causes or ["There is no result to check.", *notes]))
    notes += [*_across(runs, standard), *shared_files(uses)]
    forbidden = rules_of(standard).require.free_of
    return Check(standard.name, standard.fingerprint, tuple(runs), tuple(notes), forbidden)


def _judged(path: Path, findings: Iterable[Discrepancy], own: Protocol, **facts: Any) -> CheckedRun:
    found = tuple(findings)
    statuses = {finding.status for finding in found}
    verdict: Verdict = "within_allowances" if "allowed" in statuses else "identical"
    verdict = "deviates" if "deviates" in statuses else verdict
    return CheckedRun(
        str(path), verdict, found, protocol=own.name, fingerprint=own.fingerprint, **facts
    )


def _of_result(handle: ResultHandle, standard: Protocol, uses: list[DataUse]) -> CheckedRun:
    path = handle.path
    tables = "quality", "detector", "measures", FLAGS_TABLE, TIMING_TABLE
    result = handle.load(signals=False, audit="settings", tables=tables)
    about = result.provenance
    owner = about.subject.id if about.subject else "", result.recording, about.source.get("side")
    uses += [DataUse(f.sha256, f.name, *owner) for f in about.inputs if f.role == "data"]
    facts: dict[str, Any] = {
        "recording": result.recording,
        "muscles": result.muscles,
        "segments": kept_segments(result),
        "version": result.provenance.versions.get("synspec", ""),
        "flags": result.flags,
    }
    try:
        own = stored_protocol(result, path.name)
        source = stored_source(result, path.name)
        facts["site"] = site_in_words(source, own, about.shared)
        facts["setup"] = setup_of(path, result, own, source)
    except SpecError as error:
        return CheckedRun(
            str(path), "deviates", (Discrepancy("protocol", "deviates", str(error)),), **facts
        )
    findings = [*judge_settings(standard, own), *judge_result(rules_of(standard), result, own)]
    if detail := false_fingerprint(result, own):
        findings.append(Discrepancy("fingerprint", "deviates", detail))
    elif result.edits:
        findings.append(Discrepancy("file", "deviates", f"{result.edits[0]} Run its study again."))
    findings += [
        Discrepancy("timing", "unchecked", _UNDECIDED if about.shared else row["reason"])
        for row in rows_of(result, TIMING_TABLE)
        if row["verdict"] == "undecided"
    ]
    if result.outdated:
        detail = f"This result is out of date: {OUTDATED[result.outdated]}."
        findings.append(Discrepancy("file", "unchecked", detail))
    return _judged(path, findings, own, **facts)


def _of_spec(path: Path, standard: Protocol, uses: list[DataUse]) -> Iterator[CheckedRun]:
    spec, rules = load_spec(path), rules_of(standard)
    own = spec.protocol if isinstance(spec, Study) else spec
    settings = list(judge_settings(standard, own))
    if not isinstance(spec, Study):
        listed = None if own.muscles == "any" else own.muscles
        findings = [*settings, *judge_plan(rules, listed, __version__)]
        yield _judged(path, findings, own, muscles=listed or (), version=__version__)
        return
    for entry in spec.recordings:
        source, muscles = entry.source, entry.source.muscles_for(own)
        owner = entry.subject.id if entry.subject else "", entry.id, source.side
        uses += [DataUse(str((spec.folder / name).resolve()), name, *owner) for name in entry.files]
        findings = [*settings, *judge_plan(rules, muscles, __version__, source.model_dump())]
        facts = {"recording": entry.id, "muscles": muscles, "site": site_in_words(source, own)}
        yield _judged(path, findings, own, version=__version__, **facts)


def _across(runs: Sequence[CheckedRun], standard: Protocol) -> Iterator[str]:
    sets = {frozenset(run.muscles) for run in runs if run.muscles}
    if standard.muscles == "any" and len(sets) > 1:
        uneven = sorted(frozenset.union(*sets) - frozenset.intersection(*sets))
        yield (
            f"The standard allows any muscles, and only some runs have {muscles_in_prose(uneven)}. "
            "The number and the weights of synergies depend on the muscles analysed."
        )
