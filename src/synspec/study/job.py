"""One recording's share of a run: the same function in this process, in a worker, on a cluster."""

import gc
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from synspec.errors import FormatError
from synspec.formats.files import from_disk, staging
from synspec.formats.results import load_result, save_result
from synspec.graph.nodes import Progress
from synspec.graph.reading.inputs import find_inputs
from synspec.graph.results import analyse, provenance_of
from synspec.model.result import NotAResultError, Provenance, Result
from synspec.spec.protocol import Protocol
from synspec.spec.study import RecordingEntry
from synspec.study import resume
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
    owner : str or None
        The other study whose result is at its path: None if it is its own study's, and empty
        if that is unknown.
    """

    protocol: Protocol
    entry: RecordingEntry
    folder: Path
    result: Path
    store_raw: bool
    force: bool
    report: Callable[[Result, Path], None] | None
    peers: tuple[RecordingEntry, ...] = ()
    owner: str | None = None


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
    provenance = provenance_of(job.protocol, entry, inputs)
    key = resume.key_of(provenance, job.store_raw, peaks)
    if not job.force and (kept := resume.current(path, key, report=bool(job.report))):
        return kept.outcome(entry.id, path)
    replaced = tuple(_replaced(job, provenance))
    if next(_ANALYSED):
        # A failed recording's traceback is a cycle of objects, which would hold on to its arrays.
        gc.collect(0)
    result = analyse(job.protocol, entry, inputs, jobs=threads, progress=progress, peaks=peaks)
    warnings = result.warnings
    with staging(path.parent) as folder:
        staged = folder / path.name
        save_result(result if job.store_raw else replace(result, trials=(), references=()), staged)
        if job.report:
            warnings += (*_write_report(job.report, result, staged.with_suffix(".html")),)
        outcome = Outcome(
            entry.id, "finished", path, "", _headline(result), warnings, "", result.flags
        )
        resume.publish(staged, path, key, outcome)
    return replace(outcome, warnings=warnings + replaced)


def _replaced(job: Job, new: Provenance) -> Iterator[str]:
    """Refuse to write over another study's work, or say so where that cannot be told for sure."""
    if job.owner is None or not job.result.is_file():
        return
    name = from_disk(job.result.name)
    try:
        old = load_result(job.result, signals=False, tables=()).provenance
    except NotAResultError:
        raise FormatError(
            f"{name} is no result of synspec, and would be overwritten. Move that file, or write "
            "somewhere else."
        ) from None
    except FormatError:
        return
    data = [{file.sha256 for file in own.inputs if file.role == "data"} for own in (old, new)]
    other = "other data" if data[0] != data[1] else ""
    other = other or ("another protocol" if old.fingerprint != new.fingerprint else "")
    if other and job.owner and not job.force:
        raise FormatError(
            f"{name} is a result of the study '{job.owner}', from {other}. Write into another "
            "folder with `-o`, or replace it with `--force`."
        )
    if other or (job.owner and old.source != new.source):
        whose = f"the study '{job.owner}'" if job.owner else "an earlier run"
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
        + ("no rank" if a.rank is None else f"{a.rank} (VAF {a.vaf[a.rank]:.1f} %)")
        for name, a in result.analyses.items()
    )
