"""Muscle activity in files, outside any protocol."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from synspec.detection import detection, training
from synspec.detection.cimap import Clustering, cimap_file
from synspec.detection.export import output_files, save_detections
from synspec.errors import SpecError
from synspec.formats.files import protect_inputs
from synspec.graph.activity.detectors import detector_of, with_weights
from synspec.graph.nodes import Context, Progress
from synspec.methods.parallel import cores
from synspec.spec.activity import Cimap
from synspec.spec.loading import ProtocolLike, load_protocol

_Path = str | PathLike[str]


def detect_file(
    file: _Path,
    out: _Path | None = None,
    *,
    kind: str | None = None,
    protocol: ProtocolLike | None = None,
    channels: Sequence[str] = (),
    reference: _Path | None = None,
    rest_s: tuple[float, float] | None = None,
    weights: _Path | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> detection.Detections:
    """Find when each channel of a data file is active.

    Parameters
    ----------
    file : path
        Raw EMG.
    out : path, optional
        A .csv or .nwb file for the intervals, or a folder for both. By default nothing is written.
    kind : {"lstm", "tkeo", "double_threshold"}, default "lstm"
    protocol : optional
        Take the detector from this protocol, in place of `kind`.
    channels : sequence of str, optional
        Labels; by default all that may be EMG.
    reference : path, optional
        0/1 masks or intervals to score against.
    rest_s : (float, float), optional
        Start and end of a rest, in seconds on the file's own clock.
    weights : path, optional
        A network from `train_detector`.
    jobs : int, optional
        Cores to use; all by default. No number depends on it.
    progress : Progress, optional
        Receives reports of progress. By default nothing is shown.
    **reading
        The options of `synspec.read`.

    Returns
    -------
    Detections
        With the tables `summary` and `intervals`, in seconds.

    Examples
    --------
    >>> _ = synspec.simulate("gait", "walk.c3d", cycles=6)  # writes walk.yaml too
    >>> len(synspec.detect_file("walk.c3d", kind="tkeo").summary)
    12
    """
    truth, network = (Path(path) if path else None for path in (reference, weights))
    if protocol and kind:
        raise SpecError("--protocol and --kind both choose the detector. Give one.")
    detector = (
        load_protocol(protocol).detector
        if protocol
        else with_weights(detector_of(kind or "lstm"), network)
    )
    if detector is None:
        raise SpecError(f"Protocol '{protocol}' has no detector. Add `detector: {{kind: lstm}}`.")
    files = output_files(Path(out), [*filter(None, (Path(file), truth, network))]) if out else []
    found = detection.detect_file(
        Path(file),
        detector,
        channels=channels,
        reference=truth,
        rest_s=rest_s,
        weights=network,
        context=Context(jobs or cores(), progress or Progress()),
        **reading,
    )
    losses = save_detections(found, files) if files else []
    return replace(found, warnings=(*found.warnings, *losses))


def cimap(
    file: _Path,
    out: _Path | None = None,
    *,
    protocol: ProtocolLike = "gait-principal-activations",
    pool_sides: bool = True,
) -> Clustering:
    """Cluster cycles by their on/off timing, and find each muscle's principal activation.

    Parameters
    ----------
    file : path
        A CSV with a row for each muscle: its label, then cycles of 1000 on/off points.
    out : path, optional
        A folder for the tables. By default nothing is written.
    protocol : default "gait-principal-activations"
        The protocol whose `mask` has the settings.
    pool_sides : bool, default True
        Cluster the cycles of rows such as TA_L and TA_R together.

    Returns
    -------
    Clustering
        With `tables` by name. Times are in percent of the cycle.

    Examples
    --------
    >>> cycle = ",0" * 200 + ",1" * 300 + ",0" * 500
    >>> _ = Path("on_off.csv").write_text("soleus" + cycle * 12)
    >>> synspec.cimap("on_off.csv").tables["principal_activations"]["onset_percent"].round()
    array([20.])
    """
    settings = load_protocol(protocol).mask
    if not isinstance(settings, Cimap):
        raise SpecError(f"Protocol '{protocol}' does not use CIMAP. Add `mask: {{kind: cimap}}`.")
    return cimap_file(Path(file), settings, pool_sides=pool_sides, out=Path(out) if out else None)


def train_detector(
    out: _Path,
    signals: Sequence[_Path] = (),
    masks: Sequence[_Path] = (),
    *,
    reading: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> training.Trained:
    """Train the LSTM detector, on simulations or on a lab's labelled signals. Needs torch.

    Parameters
    ----------
    out : path
        The .npz file to write.
    signals : sequence of path, optional
        Raw signals, in place of simulations.
    masks : sequence of path, optional
        The 0/1 masks or intervals of each, unless it holds them.
    reading : mapping, optional
        The options of `synspec.read`.
    progress : Progress, optional
        Receives reports of progress. By default nothing is shown.
    **options
        `architecture`, `from_scratch`, `simulations`, `epochs`, `seed` and `threads`, as for
        ``synspec train-detector``.

    Returns
    -------
    Trained
        With the weights' `sha256`, and their `f1` on held-out signals.

    Examples
    --------
    >>> synspec.train_detector("ours.npz", simulations=40, epochs=1).path.name
    'ours.npz'
    """
    if masks and len(masks) != len(signals):
        raise SpecError("Give one --masks for each --signals, in the same order.")
    if signals and "simulations" in options:
        raise SpecError("--signals takes the place of --simulations. Give one.")
    protect_inputs(Path(out), map(Path, [*signals, *masks]))
    labelled, progress = [], progress or Progress()
    for index, file in enumerate(signals):
        mask = Path(masks[index]) if masks else None
        found, warnings = training.labelled_signals(Path(file), mask, **reading or {})
        labelled += found
        for warning in warnings:
            progress.say(f"Warning: {file}: {warning}")
    return training.train_detector(
        Path(out), labelled if signals else None, progress=progress, **options
    )
