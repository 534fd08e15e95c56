"""Check each muscle's signal before it is analysed."""

import numpy as np

from synspec.errors import DataError
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Trials
from synspec.spec.protocol import Protocol
from synspec.spec.quality import Quality


def add_quality(protocol: Protocol, trials: Node[Trials]) -> Node[Trials]:
    """Add the checks. Their value is the trials as they may be analysed."""
    return step("check quality", _check, protocol.quality, trials)


def _check(context: Context, settings: Quality, trials: Trials) -> Trials:
    for trial in trials:
        for channel in trial.emg:
            where = f"{trial.name}: the channel of {channel.label}"
            if len(missing := np.flatnonzero(~np.isfinite(channel.data))):
                raise DataError(
                    f"{where} has {len(missing)} missing samples (NaN), the first at "
                    f"{missing[0] / channel.rate_hz:.3f} s. Export a stretch without them."
                )
            if np.ptp(channel.data) == 0:
                raise DataError(f"{where} is flat. Map another channel, or leave the muscle out.")
    return trials
