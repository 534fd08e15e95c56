"""Detect muscle activity, and mask the raw signal with it."""

import warnings
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from synspec.errors import DataError, SynspecWarning, listing
from synspec.graph.detectors import (
    DETECTOR_COLUMNS,
    NO_ACTIVITY,
    detector_of,
    find_activity,
    identity,
    rule_of,
    with_weights,
)
from synspec.graph.inputs import Located
from synspec.graph.masks import Activities, Masked, apply_mask
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Segments, Trials
from synspec.model.arrays import Mask
from synspec.model.recording import Channel
from synspec.model.table import Table
from synspec.spec.activity import Detector
from synspec.spec.cycles import Cycles
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source


def detect(
    signal: ArrayLike,
    rate_hz: float = 1000,
    kind: str = "lstm",
    *,
    rest_s: tuple[float, float] | None = None,
    weights: str | PathLike[str] | None = None,
    **settings: Any,
) -> Mask:
    """Say when a muscle is active.

    Parameters
    ----------
    signal : (samples,) or (channels, samples) array
        Raw EMG in any unit and with any offset, at least 0.25 s long. A flat signal is never
        active. Nor is a dropout of 30 ms or more, whether NaN or flat; that gives a warning.
    rate_hz
        100 Hz or more.
    kind : {"lstm", "tkeo", "double_threshold"}
    rest_s
        Start and end of a rest, in seconds from the first sample. Without it, noise is measured in
        the quietest parts, so the muscle must rest somewhere.
    weights
        A file from `synspec train-detector`, in place of the package's.
    **settings
        The keys of a protocol's `detector`.

    Returns
    -------
    bool array, shaped like `signal`
    """
    file = Path(weights) if weights else None
    detector = with_weights(detector_of(kind, **settings), file)
    try:
        data, rate_hz = np.asarray(signal, float), float(rate_hz)
    except (TypeError, ValueError):
        raise DataError("The signal must be an array of numbers, and its rate a number.") from None
    if data.ndim not in (1, 2) or (data.ndim == 2 and not 0 < len(data) <= data.shape[1]):
        raise DataError(
            f"The signal's shape must be (samples,) or (channels, samples), but is {data.shape}. "
            "Flatten or transpose it."
        )
    rule, masks = rule_of(detector, file), []
    for index, row in enumerate(np.atleast_2d(data)):
        label = f"signal[{index}]" if data.ndim == 2 else "signal"
        found = find_activity(detector, rule, Channel(label, row, rate_hz), rest_s)
        if found.gaps:
            warnings.warn(found.gaps, SynspecWarning, stacklevel=2)
        masks.append(found.active)
    return np.reshape(masks, data.shape)


@dataclass(frozen=True)
class _Detecting:
    detector: Detector
    rest_s: tuple[float, float] | None
    weights: Located | None


def add_activity(
    protocol: Protocol,
    source: Source,
    trials: Node[Trials],
    segments: Node[Segments],
    weights: Located | None,
) -> Node[Trials]:
    """Add the protocol's detector and mask, if it has them."""
    if protocol.detector is None:
        return trials
    settings = _Detecting(protocol.detector, source.detection.rest_s, weights)
    found = step("detect activity", _detect, settings, trials)
    masked = Masked(protocol.mask, isinstance(protocol.segmentation, Cycles))
    name = "mask" if protocol.mask else "tabulate activity"
    return step(name, apply_mask, masked, trials, segments, found)


def _detect(context: Context, settings: _Detecting, trials: Trials) -> Activities:
    detector = settings.detector
    rule = rule_of(detector, settings.weights.path if settings.weights else None)
    files = []
    for trial in trials:
        find = partial(
            find_activity,
            detector,
            rule,
            rest_s=settings.rest_s,
            clock_start_s=trial.aux.clock_start_s,
        )
        try:
            files.append(tuple(context.map(find, trial.emg, "Detecting activity")))
        except DataError as error:
            raise DataError(f"{trial.name}, {error}") from None
        if silent := [found.channel.label for found in files[-1] if not found.active.any()]:
            context.warn(
                f"{trial.name}: no activity was found in {listing(silent)}. {NO_ACTIVITY} Name "
                "a rest in the study, as `source.detection.rest_s`."
            )
    about = "The detector of muscle activity."
    context.keep(Table.of("detector", about, DETECTOR_COLUMNS, [identity(detector)]))
    context.keep(_intervals(tuple(files)))
    return tuple(files)


def _intervals(files: Activities) -> Table:
    return Table.of(
        "activity",
        "Every burst that the detector found.",
        {
            "file": "Data file of the recording, from 1.",
            "muscle": "Canonical muscle name.",
            "onset_s": "Start, in seconds from the file's first sample.",
            "offset_s": "End, in seconds from the file's first sample.",
        },
        (
            (number, found.channel.label, *interval)
            for number, file in enumerate(files, 1)
            for found in file
            for interval in found.intervals_s.tolist()
        ),
    )
