"""Analyse a recording in memory, or run a study from its files."""

import hashlib
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from synspec.errors import DataError
from synspec.formats.recordings import tidied
from synspec.formats.results import load_result
from synspec.graph.nodes import Progress
from synspec.graph.reading.inputs import Located, inputs_beside
from synspec.graph.results import analyse
from synspec.methods.parallel import cores
from synspec.model.recording import Recording
from synspec.model.result import InputFile, Result
from synspec.report.recording import write_recording_report
from synspec.report.study import write_study_report
from synspec.simulation.demo import write_demo
from synspec.spec.loading import ProtocolLike, load_protocol
from synspec.spec.muscles import unknown_muscle
from synspec.spec.study_loading import StudyLike, load_study
from synspec.study.outcomes import Outcome
from synspec.study.runner import Reporters, run_study


def analyze(
    recording: Recording | Sequence[Recording],
    protocol: ProtocolLike,
    source: Mapping[str, Any] | None = None,
    *,
    id: str | None = None,
    subject: str | Mapping[str, Any] | None = None,
    factors: Mapping[str, str] | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run a protocol on a recording in memory. Nothing is written.

    Parameters
    ----------
    recording : Recording or list of Recording
        The segments of several are pooled, as those of a study's `files` are.
    protocol : str, path, mapping or Protocol
        A built-in name, a protocol file, or the keys of one.
    source : mapping, optional
        The keys of a study's `source`. Without `channels`, those labelled by a canonical muscle
        name are taken. Paths count from the working folder.
    id : str, optional
        Names the result; by default it is made from the content.
    subject : str or mapping, optional
        Who was recorded, as in a study.
    factors : mapping of str to str, optional
        Group, condition and the like, for `compare`.
    jobs : int, optional
        Cores to use; all by default. No number depends on it.
    progress : Progress, optional
        Receives reports of progress. By default nothing is shown.

    Returns
    -------
    Result

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=10).recording
    >>> result = synspec.analyze(walk, "gait-clinical", {"side": "right"}, id="anna")
    >>> result.analyses["cycles"].envelopes.shape  # groups, muscles, samples
    (1, 12, 10000)
    """
    given: Any = recording if isinstance(recording, list | tuple) else [recording]
    if not given or not all(isinstance(each, Recording) for each in given):
        raise DataError(
            "`analyze` takes a Recording, or a list of them. Make one with `synspec.read(path)` or "
            "`synspec.from_arrays(data, rate_hz=…)`."
        )
    trials, loaded, keys = [*map(tidied, given)], load_protocol(protocol), dict(source or {})
    hashes = [*map(_content_hash, trials)]
    if "channels" not in keys:
        labels = [channel.label for channel in trials[0].channels]
        keys["channels"] = {m: m for m in labels if not unknown_muscle(m, loaded.vocabulary)}
    entry = {"id": id or f"recording-{hashes[0][:8]}", "files": ["in memory"]}
    about = {"subject": subject, "factors": dict(factors or {})}
    study = load_study({"protocol": loaded, "source": keys, "recordings": [entry | about]})
    (own,) = study.recordings
    names = [own.id] if len(trials) == 1 else [f"{own.id}-{n + 1}" for n in range(len(trials))]
    data = [Located(Path(n), InputFile(n, "data", h)) for n, h in zip(names, hashes, strict=True)]
    inputs, held = (
        inputs_beside(study.folder, data, own.source),
        dict(zip(hashes, trials, strict=True)),
    )
    return analyse(loaded, own, inputs, jobs=jobs or cores(), progress=progress, held=held)


def _content_hash(recording: Recording) -> str:
    """Stand in for the hash of a file."""
    if not recording.signals or not all(len(signal.data) for signal in recording.signals):
        raise DataError("The recording holds no signals, or an empty one. Leave such channels out.")
    digest = hashlib.sha256(repr(recording.events).encode())
    for signal in recording.signals:
        digest.update(repr((signal.label, signal.unit, signal.rate_hz, signal.start_s)).encode())
        digest.update(np.ascontiguousarray(signal.data, "<f8").data)
    return digest.hexdigest()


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
