"""A quick envelope for the checks of the data, the same under every protocol."""

from dataclasses import replace

import numpy as np

from synspec.graph.nodes import Context, Node, step
from synspec.graph.signals.channel_quality import smoothed
from synspec.graph.values import Trials
from synspec.methods.signal_faults import frames_of
from synspec.model.recording import Channel
from synspec.spec.protocol import Protocol

FRAME_S = 0.01


def add_levels(protocol: Protocol, checked: Node[Trials]) -> Node[Trials]:
    """Add the step that gives each muscle's level in frames of 10 ms.

    It is 0 in a channel that should be raw EMG and is not, which has a flag of its own.
    """
    return step("measure levels", _levels, protocol.input == "raw", checked)


def level_of(channel: Channel, *, raw_emg: bool = True) -> Channel:
    """Give each frame's standard deviation, which slow waves hardly move; or an envelope's mean."""
    size = max(round(FRAME_S * channel.rate_hz), 3 if raw_emg else 1)
    frames = frames_of(np.asarray(channel.data, float), size)
    means = frames @ np.full(size, 1 / size)
    if raw_emg:
        means = np.sqrt(np.maximum(np.einsum("ij,ij->i", frames, frames) / size - means**2, 0))
    start_s = channel.start_s + (size - 1) / 2 / channel.rate_hz
    return replace(channel, data=means, rate_hz=channel.rate_hz / size, start_s=start_s)


def _levels(context: Context, raw_emg: bool, trials: Trials) -> Trials:
    measured = []
    for trial in trials:
        unfit = smoothed(trial.emg) if raw_emg else {}
        levels = (level_of(channel, raw_emg=raw_emg) for channel in trial.emg)
        emg = tuple(replace(c, data=0 * c.data) if c.label in unfit else c for c in levels)
        measured.append(replace(trial, emg=emg))
    return tuple(measured)
