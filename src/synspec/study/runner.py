"""Run a study, recording by recording."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Literal

from synspec.errors import SynspecError
from synspec.formats.files import protect_inputs
from synspec.formats.results import save_result
from synspec.graph.inputs import find_inputs
from synspec.graph.nodes import Progress
from synspec.graph.results import analyse
from synspec.methods.parallel import cores
from synspec.spec.study import RecordingEntry
from synspec.spec.study_loading import Study, StudyLike, load_study


@dataclass(frozen=True)
class Outcome:
    """What became of one recording: the path of its result, or the reason why it has none."""

    recording: str
    status: Literal["finished", "failed"]
    path: Path | None = None
    error: str = ""


def run(
    study: StudyLike,
    out: str | PathLike[str],
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> list[Outcome]:
    """Analyse each recording of a study, and write ``<out>/<recording id>.nwb`` with its tables.

    One bad recording does not stop the rest. If none finishes, the causes are raised.

    Parameters
    ----------
    study
        The path of a study file, or a mapping with the same keys.
    jobs
        Cores to use; all by default. No number depends on it.
    """
    loaded = load_study(study)
    outcomes = [
        _run_one(loaded, entry, Path(out), jobs or cores(), progress) for entry in loaded.recordings
    ]
    if all(outcome.status == "failed" for outcome in outcomes):
        raise SynspecError("\n".join(f"Recording '{o.recording}': {o.error}" for o in outcomes))
    return outcomes


def _run_one(
    study: Study, entry: RecordingEntry, out: Path, jobs: int, progress: Progress | None
) -> Outcome:
    path = out / f"{entry.id}.nwb"
    try:
        inputs = find_inputs(study.folder, entry.files, entry.source)
        protect_inputs(path, (located.path for located in inputs.located()))
        result = analyse(study.protocol, entry, inputs, jobs=jobs, progress=progress)
        save_result(result if study.store_raw else replace(result, trials=(), references=()), path)
    except SynspecError as error:
        return Outcome(entry.id, "failed", error=str(error))
    return Outcome(entry.id, "finished", path)
