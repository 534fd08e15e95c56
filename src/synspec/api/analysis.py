"""Run a study from its files."""

from os import PathLike
from pathlib import Path

from synspec.formats.results import load_result
from synspec.graph.nodes import Progress
from synspec.model.result import Result
from synspec.report.recording import write_recording_report
from synspec.report.study import write_study_report
from synspec.simulation.demo import write_demo
from synspec.spec.study_loading import StudyLike
from synspec.study.outcomes import Outcome
from synspec.study.runner import Reporters, run_study


def run(
    study: StudyLike,
    out: str | PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> list[Outcome]:
    """Analyse each recording of a study, and write ``<out>/<recording id>.nwb`` with its tables.

    A result that is up to date is skipped. One bad recording does not stop the rest; if none has a
    result, the causes are raised.

    Parameters
    ----------
    study : path, mapping or Study
        A study file, or a mapping with the same keys.
    out : path
        The folder for the results.
    jobs : int, optional
        Cores to use; all by default. No number depends on it.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work.
    force : bool, default False
        Compute results again even if they are up to date.
    report : bool, default True
        Write ``<recording id>.html``, and for several recordings ``index.html``.
    progress : Progress, optional
        Receives reports of progress. By default nothing is shown.

    Returns
    -------
    list of Outcome
        Each recording's `status`, `path` and `error`, as in ``<out>/outcomes.csv``.

    Examples
    --------
    >>> _ = synspec.simulate("gait", "walk.c3d", cycles=6)  # writes walk.yaml too
    >>> [outcome.status for outcome in synspec.run("walk.yaml", "results")]
    ['finished']
    """
    reporters = Reporters(write_recording_report, write_study_report) if report else None
    return run_study(
        study, out, jobs=jobs, scheduler=scheduler, force=force, report=reporters, progress=progress
    )


def demo(out: str | PathLike[str] = "synspec-demo", *, jobs: int | None = None) -> Result:
    """Simulate a walk, write it as a C3D file with a study, and run that study.

    Parameters
    ----------
    out : path, default "synspec-demo"
        The folder for the data, the result and its report.
    jobs : int, optional
        Cores to use; all by default. No number depends on it.

    Returns
    -------
    Result

    Examples
    --------
    >>> len(synspec.demo().muscles)
    12
    """
    (outcome,) = run(write_demo(Path(out)), out, jobs=jobs)
    return load_result(Path(out) / f"{outcome.recording}.nwb")
