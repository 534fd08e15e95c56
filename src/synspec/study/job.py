"""One recording's share of a run: the same function in this process, in a worker, on a cluster."""

import gc
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from synspec.errors import FormatError
from synspec.formats.files import from_disk, staging
from synspec.formats.results import load_result, save_result
from synspec.graph.nodes import Progress
from synspec.graph.reading.inputs import find_inputs
from synspec.graph.results import analyse, provenance_of
from synspec.model.flags import FLAGS_TABLE
from synspec.model.result import NotAResultError, Provenance, Result
from synspec.spec.protocol import Protocol
from synspec.spec.study import RecordingEntry
from synspec.study import resume
from synspec.study.other_recordings import evidence_from
from synspec.study.outcomes import Outcome, explain, failure
from synspec.study.subject_scale import peaks_of

_ANALYSED = itertools.count()


@dataclass(frozen=True)
class Job:
    """A recording to analyse. Its paths are absolute, as a worker has its own working folder.

    Attributes
    ----------
    peers
        The recordings that share its scale.
    same_leg
        Those that it is compared with, to find swapped channels.
    owner : Owner
        Its study.
    other_study : str or None
        The name of the other study whose result is at its path: None if that result is its own
        study's, and empty if that is unknown.
    """

    protocol: Protocol
    entry: RecordingEntry
    folder: Path
    result: Path
    store_raw: bool
    force: bool
    report: Callable[[Result, Path], None] | None
    peers: tuple[RecordingEntry, ...] = ()
    primary_outcome: str = ""
    owner: resume.Owner = field(default_factory=resume.Owner)
    other_study: str | None = None
    same_leg: tuple[RecordingEntry, ...] = ()


def perform(job: Job, threads: int, progress: Progress | None = None) -> Outcome:
    """Analyse and save a recording, unless its result is up to date. Errors become outcomes."""
    try:
        return _perform(job, threads, progress)
    except Exception as error:
        return failure(job.entry.id, error)


def _perform(job: Job, threads: int, progress: Progress | None) -> Outcome:
    entry, path = job.entry, job.result
    inputs = find_inputs(job.folder, entry.files, entry.source)
    peaks = peaks_of(job.protocol, job.peers, job.folder, path.parent / resume.PEAKS)
    provenance = provenance_of(job.protocol, entry, inputs, job.primary_outcome)
    cache = path.parent / resume.MEAN_CYCLES
    evidence = evidence_from(job.protocol, entry, job.same_leg, job.folder, cache)
    key = resume.key_of(provenance, job.store_raw, peaks, evidence)
    if not job.force and resume.current(path, key, report=bool(job.report)):
        resume.take_over(path, job.owner)
        return _outcome(load_result(path, signals=False, tables=[FLAGS_TABLE]), "skipped", path)
    replaced = tuple(_replaced(job, provenance))
    if next(_ANALYSED):
        # A failed recording's traceback is a cycle of objects, which would hold on to its arrays.
        gc.collect(0)
    result = None
    try:
        result = analyse(
            job.protocol,
            entry,
            inputs,
            jobs=threads,
            progress=progress,
            peaks=peaks,
            evidence=evidence,
            primary_outcome=job.primary_outcome,
        )
        unreported = _save(job, result, key)
    except Exception as error:
        failed = failure(entry.id, error)
        if resume.current(path, key, report=False):
            return replace(failed, earlier="valid")
        return failed if result is None else replace(failed, earlier="unwritable")
    return _outcome(result, "finished", path, *unreported, *replaced)


def _save(job: Job, result: Result, key: str) -> list[str]:
    """Put a result, its tables and its report in place. Give any warning about the report."""
    with staging(job.result.parent) as folder:
        staged = folder / job.result.name
        save_result(result if job.store_raw else replace(result, trials=(), references=()), staged)
        report = staged.with_suffix(".html")
        warnings = _write_report(job.report, result, report) if job.report else []
        resume.publish(staged, job.result, key, job.owner)
    return warnings


def _outcome(
    result: Result, status: Literal["finished", "skipped"], path: Path, *more: str
) -> Outcome:
    warnings = (*result.warnings, *more)
    return Outcome(
        result.recording, status, path, "", _headline(result), warnings, "", result.flags
    )


def _replaced(job: Job, new: Provenance) -> Iterator[str]:
    """Refuse to write over another study's work, or say so where that cannot be told for sure."""
    if job.other_study is None or not job.result.is_file():
        return
    name = from_disk(job.result.name)
    try:
        old = load_result(job.result, signals=False, tables=()).provenance
    except NotAResultError:
        raise FormatError(
            f"{name} is not a synspec result, and would be overwritten. Move that file, or write "
            "somewhere else."
        ) from None
    except FormatError:
        return
    data = [{file.sha256 for file in own.inputs if file.role == "data"} for own in (old, new)]
    other = "other data" if data[0] != data[1] else ""
    other = other or ("another protocol" if old.fingerprint != new.fingerprint else "")
    if other and job.other_study and not job.force:
        raise FormatError(
            f"{name} is a result of the study '{job.other_study}', from {other}. Write into "
            "another folder with `-o`, or replace it with `--force`."
        )
    if other or (job.other_study and old.source != new.source):
        whose = f"the study '{job.other_study}'" if job.other_study else "an earlier run"
        yield f"This replaced the result of {whose}, from {other or 'another source'}."


def _write_report(write: Callable[[Result, Path], None], result: Result, path: Path) -> list[str]:
    """Write the report, or give a warning: a fault in drawing must not cost the result."""
    try:
        write(result, path)
    except Exception as error:
        return [f"The report could not be written. {explain(error)}"]
    return []


def _headline(result: Result) -> str:
    return "; ".join(
        (f"{name}: " if len(result.analyses) > 1 else "")
        + ("none chosen" if a.rank is None else f"{a.rank} (VAF {a.vaf[a.rank]:.1f} %)")
        for name, a in result.analyses.items()
    )
