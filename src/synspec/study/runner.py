"""Run a study: every recording, wherever it is computed."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from synspec.errors import SynspecError, count
from synspec.formats.ownership import REPORT_MARKS, is_foreign, protect_foreign
from synspec.graph.nodes import Progress
from synspec.methods.parallel import cores
from synspec.model.result import Result
from synspec.spec.study_loading import Study, StudyLike, load_study
from synspec.study.cluster import connected, run_on_cluster
from synspec.study.job import Job
from synspec.study.outcomes import (
    OUTCOMES_FILE,
    OUTCOMES_MARKS,
    STUDY_REPORT,
    Outcome,
    explain,
    failure,
    save_outcomes,
)
from synspec.study.protection import Protection
from synspec.study.resume import clear_scratch, outputs_of
from synspec.study.subject_scale import peers_of
from synspec.study.workers import run_locally

_MOST_CAUSES = 10


@dataclass(frozen=True)
class Reporters:
    """What writes a recording's report to a path, and a study's into its folder."""

    recording: Callable[[Result, Path], None]
    study: Callable[[Path], None]


def run_study(
    study: StudyLike,
    out: str | PathLike[str],
    *,
    jobs: int | None,
    scheduler: str | None,
    force: bool,
    report: Reporters | None,
    progress: Progress | None,
) -> list[Outcome]:
    """Run a study, as `synspec.run` describes."""
    loaded, folder, progress = load_study(study), Path(out), progress or Progress()
    if jobs is not None and jobs < 1:
        raise SynspecError(f"jobs must be 1 or more, but is {jobs}. Leave it out to use all cores.")
    if folder.is_file():
        raise SynspecError(f"{folder} is a file. Name a folder for the results.")
    for warning in loaded.warnings:
        progress.say(f"Warning: {warning}")
    queue, refused = _jobs(loaded, folder, force=force, report=report)
    total = len(loaded.recordings) + len(loaded.absent)
    protect_foreign(folder / OUTCOMES_FILE, OUTCOMES_MARKS)
    if report and total > 1:
        protect_foreign(folder / STUDY_REPORT, REPORT_MARKS)
    done = {outcome.recording: outcome for outcome in refused}
    fresh, rerun = not folder.exists(), (folder / OUTCOMES_FILE).exists()
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        folder.mkdir(parents=True, exist_ok=True)
        clear_scratch(folder)
        ending = (
            run_locally(queue, jobs or cores(), progress)
            if client is None
            else run_on_cluster(queue, client, progress)
        )
        for outcome in ending:
            done[outcome.recording] = _placed(outcome, folder)
            if total > 1:
                progress.update("Recordings", len(done) + len(loaded.absent), total)
                if outcome.status != "skipped":
                    progress.say(f"{outcome.recording}: {outcome.status}")
    clear_scratch(folder)  # a lost worker leaves its own
    outcomes = [done[entry.id] for entry in loaded.recordings]
    outcomes += [Outcome(name, "failed", error=why) for name, why in loaded.absent.items()]
    some = any(outcome.path for outcome in outcomes)
    changed = rerun and any(outcome.status != "skipped" for outcome in outcomes)
    if changed and not is_foreign(folder / STUDY_REPORT, REPORT_MARKS):
        (folder / STUDY_REPORT).unlink(missing_ok=True)
    if some or total > 1 or rerun:
        save_outcomes(outcomes, folder)
    elif fresh:
        with suppress(OSError):
            folder.rmdir()
    if not some:
        raise _nothing_finished(outcomes, folder)
    if report and total > 1:
        _write_report(report, folder, progress)
    return outcomes


def _write_report(report: Reporters, folder: Path, progress: Progress) -> None:
    try:
        report.study(folder)
    except Exception as error:
        progress.say(f"Warning: The study's report could not be written. {explain(error)}")


def _jobs(
    study: Study, folder: Path, *, force: bool, report: Reporters | None
) -> tuple[list[Job], list[Outcome]]:
    """Give the work, and the outcomes of recordings whose output would replace an input."""
    protection = Protection(study)
    protection.check([folder / OUTCOMES_FILE, folder / STUDY_REPORT])
    queue, refused = [], []
    for entry in study.recordings:
        path = folder / f"{entry.id}.nwb"
        try:
            protection.check(outputs_of(path))
        except SynspecError as error:
            refused.append(failure(entry.id, error))
        else:
            options = study.store_raw, force, report.recording if report else None
            peers = peers_of(study.protocol, entry, study.recordings)
            queue.append(Job(study.protocol, entry, study.folder, path.absolute(), *options, peers))
    return queue, refused


def _placed(outcome: Outcome, folder: Path) -> Outcome:
    """Give the result's path as the caller spelt its folder, and point out one that is stale."""
    path = folder / f"{outcome.recording}.nwb"
    if outcome.path:
        return replace(outcome, path=path)
    if path.is_file():
        return replace(outcome, error=f"{outcome.error} ({path.name} is from an earlier run.)")
    return outcome


def _nothing_finished(outcomes: Sequence[Outcome], folder: Path) -> SynspecError:
    def lines() -> Iterator[str]:
        if len(outcomes) > 1:
            yield f"None of {count(len(outcomes), 'recording')} finished."
        yield from (f"Recording '{o.recording}': {o.error}" for o in outcomes[:_MOST_CAUSES])
        if len(outcomes) > _MOST_CAUSES:
            yield f"{folder / OUTCOMES_FILE} has the rest."

    error = SynspecError("\n".join(lines()))
    for trace in [outcome.trace for outcome in outcomes if outcome.trace][:1]:
        error.add_note(trace)
    return error
