"""A quick envelope for the checks of the data, the same under every protocol."""

from dataclasses import replace

import numpy as np

from synspec.graph.nodes import Context, Node, step
from synspec.graph.signals.channel_quality import MOSTLY_MOVEMENT, smoothed
from synspec.graph.values import Trials
from synspec.methods.interference import (
    FRAME_S,
    frame_moments,
    frame_size,
    movement_share,
    without_movement,
)
from synspec.model.recording import Channel
from synspec.spec.protocol import Protocol


def add_levels(protocol: Protocol, checked: Node[Trials]) -> Node[Trials]:
    """Add the step that gives each muscle's level in frames of 10 ms.

    It is 0 in a channel that should be raw EMG and is not, which has a flag of its own.
    """
    return step("measure levels", _levels, protocol.input == "raw", checked)


def level_of(channel: Channel, *, raw_emg: bool = True) -> Channel:
    """Give each frame's standard deviation, which slow waves hardly move; or an envelope's mean."""
    size = frame_size(channel.rate_hz) if raw_emg else max(round(FRAME_S * channel.rate_hz), 1)
    means, variances = frame_moments(channel.data, size)
    level = np.sqrt(variances) if raw_emg else means
    start_s = channel.start_s + (size - 1) / 2 / channel.rate_hz
    return replace(channel, data=level, rate_hz=channel.rate_hz / size, start_s=start_s)


def _steadied(channel: Channel) -> Channel:
    """Take out movement artefact that is so large that it would hide the muscle's bursts."""
    if movement_share(channel.data, channel.rate_hz) >= MOSTLY_MOVEMENT:
        return replace(channel, data=without_movement(channel.data, channel.rate_hz))
    return channel


def _levels(context: Context, raw_emg: bool, trials: Trials) -> Trials:
    measured = []
    for trial in trials:
        unfit = smoothed(trial.emg) if raw_emg else {}
        levels = (level_of(_steadied(c) if raw_emg else c, raw_emg=raw_emg) for c in trial.emg)
        emg = tuple(replace(c, data=0 * c.data) if c.label in unfit else c for c in levels)
        measured.append(replace(trial, emg=emg))
    return tuple(measured)
