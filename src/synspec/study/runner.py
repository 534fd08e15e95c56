"""Run a study: every recording, wherever it is computed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from filelock import FileLock, Timeout

from synspec.errors import NO_LOCKS, FormatError, SynspecError, count, listing
from synspec.formats.files import on_disk, sha256
from synspec.formats.ownership import REPORT_MARKS, is_foreign, protect_foreign
from synspec.formats.results import mark_outdated
from synspec.graph.nodes import Progress
from synspec.methods.parallel import cores
from synspec.model.result import Result
from synspec.spec.study_loading import Study, StudyLike, load_study
from synspec.study.cluster import connected, run_on_cluster
from synspec.study.job import Job
from synspec.study.other_recordings import to_compare_with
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
from synspec.study.resume import (
    IN_MEMORY,
    RECEIPTS,
    Owner,
    clear_scratch,
    outputs_of,
    owners_in,
    take_over,
)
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
        progress.warn(warning)
    if stored := dict.fromkeys(name for entry in loaded.recordings for name in entry.factors):
        progress.say(f"Factors stored in the results: {listing(stored)}.")
    protection, total = Protection(loaded), len(loaded.recordings) + len(loaded.absent)
    protection.check([folder / OUTCOMES_FILE, folder / STUDY_REPORT])
    protect_foreign(folder / OUTCOMES_FILE, OUTCOMES_MARKS)
    if report and total > 1:
        protect_foreign(folder / STUDY_REPORT, REPORT_MARKS)
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        stack.enter_context(locked_folder(folder))
        clear_scratch(folder)
        owners, own = owners_in(folder), Owner.of(loaded, folder)
        done = {name: Outcome(name, "failed", error=why) for name, why in loaded.absent.items()}
        queue = []
        for job in _jobs(loaded, folder, force=force, report=report):
            try:
                protection.check(outputs_of(folder / job.result.name))
            except SynspecError as error:
                done[job.entry.id] = failure(job.entry.id, error)
            else:
                other = owners.get(job.entry.id, Owner()).other_than(own)
                queue.append(replace(job, owner=own, other_study=other))
        ending = (
            run_locally(queue, jobs or cores(), progress)
            if client is None
            else run_on_cluster(queue, client, progress)
        )
        ids = [*(entry.id for entry in loaded.recordings), *loaded.absent]
        try:
            for outcome in ending:
                done[outcome.recording] = _placed(outcome, folder)
                if total > 1:
                    progress.update("Recordings", len(done), total)
                    if outcome.status != "skipped":
                        progress.say(f"{outcome.recording}: {outcome.status}")
        finally:  # a run that is stopped has changed results too
            outdated = _mark_outdated(folder, owners, own, ids, [*done.values()], progress)
        clear_scratch(folder)  # a lost worker leaves its own
        outcomes = [done[name] for name in ids]
        _sum_up(outcomes, outdated, folder, report, progress)
    return outcomes


def _mark_outdated(
    folder: Path,
    owners: Mapping[str, Owner],
    own: Owner,
    ids: Sequence[str],
    outcomes: Sequence[Outcome],
    progress: Progress,
) -> dict[str, str]:
    """Mark the study's earlier results that no longer stand, so that a copy of one says so too.

    A study that takes over a result of another study is that study's successor.

    Returns
    -------
    The hash of the earlier result of each recording that failed.
    """
    keys = {owners[o.recording].key for o in outcomes if o.path and o.recording in owners}
    keys |= {own.key} - {IN_MEMORY}
    withdrawn = [name for name, owner in owners.items() if owner.key in keys and name not in ids]
    failed = {
        o.recording: o
        for o in outcomes
        if not o.path
        and o.earlier != "valid"
        and o.recording in owners
        and owners[o.recording].key in {*keys, own.key, ""}
    }
    hashes = {}
    for name in (*withdrawn, *failed):
        path = folder / f"{on_disk(name)}.nwb"
        try:
            if name in withdrawn:
                take_over(path, own)
                mark_outdated(path, "withdrawn")
                continue
            hashes[name] = sha256(path)
            if failed[name].earlier != "unwritable":
                mark_outdated(path, "failed")
                hashes[name] = sha256(path)
        except (SynspecError, OSError) as error:
            progress.warn(f"{path} is out of date, but could not be marked so. {explain(error)}")
    if withdrawn:
        progress.warn(
            f"{folder} also holds {listing(f'{name}.nwb' for name in withdrawn)}, but the study no "
            "longer has those recordings. They are marked as withdrawn, and `compare` leaves them "
            "out. Delete them if you do not need them."
        )
    return hashes


def _sum_up(
    outcomes: Sequence[Outcome],
    outdated: Mapping[str, str],
    folder: Path,
    report: Reporters | None,
    progress: Progress,
) -> None:
    """Write the table of outcomes and the study's report, or raise if no recording has a result."""
    some, rerun = any(outcome.path for outcome in outcomes), (folder / OUTCOMES_FILE).exists()
    if some or len(outcomes) > 1 or rerun:
        try:
            save_outcomes(outcomes, folder, outdated)
        except SynspecError as error:
            if some:
                raise SynspecError(f"{error} The results are saved; run again for it.") from error
            raise _nothing_finished(outcomes, folder) from error
    changed = rerun and any(outcome.status != "skipped" for outcome in outcomes)
    if changed and not is_foreign(folder / STUDY_REPORT, REPORT_MARKS):
        (folder / STUDY_REPORT).unlink(missing_ok=True)
    if not some:
        raise _nothing_finished(outcomes, folder)
    try:
        if report and len(outcomes) > 1:
            report.study(folder)
    except Exception as error:
        progress.warn(f"The study's report could not be written. {explain(error)}")


def _jobs(study: Study, folder: Path, *, force: bool, report: Reporters | None) -> Iterator[Job]:
    options = study.store_raw, force, report.recording if report else None
    for entry in study.recordings:
        path = (folder / f"{on_disk(entry.id)}.nwb").absolute()
        peers = peers_of(study.protocol, entry, study.recordings)
        job = Job(study.protocol, entry, study.folder, path, *options, peers, study.primary_outcome)
        yield replace(job, same_leg=to_compare_with(study.protocol, entry, study.recordings))


def _placed(outcome: Outcome, folder: Path) -> Outcome:
    """Give the result's path as the caller spelt its folder, and point out one that is stale."""
    path = folder / f"{on_disk(outcome.recording)}.nwb"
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


@contextmanager
def locked_folder(folder: Path) -> Iterator[None]:
    """Hold a folder, or refuse if another run does. The system frees it if the process dies."""
    path, fresh = folder / RECEIPTS / ".lock", not folder.exists()
    lock = FileLock(path, blocking=False)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(NotImplementedError):  # some network drives have no locks
            lock.acquire()
    except Timeout:
        raise SynspecError(
            f"Another run is writing to {folder}. Wait until it ends, or write somewhere else."
        ) from None
    except OSError as error:
        if error.errno not in NO_LOCKS or not path.parent.is_dir():
            raise FormatError(
                f"Cannot write to {folder}: {error.strerror or error}. Write somewhere else."
            ) from None
    try:
        yield
    finally:
        lock.release()
        if fresh and not {*folder.rglob("*")} - {path, path.parent}:
            with suppress(OSError):
                path.unlink(missing_ok=True)
                path.parent.rmdir()
                folder.rmdir()
