"""Flag movement artefact, and say whether the protocol's filters remove it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile

import numpy as np

from synspec.errors import listing
from synspec.graph.clock import exclude_segments
from synspec.graph.signals.channel_quality import MOSTLY_MOVEMENT
from synspec.graph.signals.filters import apply_filter
from synspec.graph.values import Trials
from synspec.methods.interference import frame_size, movement_power, saturated, surviving_power
from synspec.model.arrays import Floats
from synspec.model.flags import Flag
from synspec.model.recording import Channel
from synspec.model.trial import Segment
from synspec.spec.filters import Ecg, Filter, MovingRms, Rectify
from synspec.spec.fixes import leave_out_each
from synspec.spec.muscles import muscles_in_prose

# Shares of the filtered power that are movement. Of real sound channels 99 % have under 0.07, and
# the highest has 0.22. So much is left of an artefact that the filters do not remove, and so much
# shows an artefact that consists more of jolts than of slow waves.
_NOT_REMOVED, _JOLTS = 0.15, 0.3
_MOST_NAMED = 4


@dataclass(frozen=True)
class MovingChannel:
    """A channel with movement artefact in one file.

    Attributes
    ----------
    share, left : float
        The share of its power that is movement, before and after the protocol's filters.
    segments
        The analysed ones that show it.
    """

    file: int
    muscle: str
    share: float
    left: float
    segments: tuple[Segment, ...]

    @property
    def removed(self) -> bool:
        """Whether the filters leave too little of it to matter."""
        return self.left < _NOT_REMOVED


def filtered(filters: Sequence[Filter], rate_hz: float, signal: Floats) -> Floats:
    """Apply the filters that come before rectification, but for the removal of heartbeats."""
    for link in takewhile(lambda link: not isinstance(link, Rectify | MovingRms), filters):
        signal = signal if isinstance(link, Ecg) else apply_filter(link, signal, rate_hz)
    return signal


def _within(power: Floats, rate_hz: float, start_s: float, segments: Sequence[Segment]) -> Floats:
    """Sum a (2, samples) power over each segment."""
    times = np.array([(segment.start_s, segment.end_s) for segment in segments])
    edges = np.clip((times - start_s) * rate_hz, 0, power.shape[1]).astype(int)
    return np.transpose([power[:, start:end].sum(axis=1) for start, end in edges])


def _share(power: Floats) -> float:
    return float(power[0].sum() / power[1].sum()) if power[1].any() else 0.0


def find_movement(
    file: int, channel: Channel, segments: Sequence[Segment], filters: Sequence[Filter]
) -> MovingChannel | None:
    """Look for movement artefact in a channel, within one file's analysed segments."""
    signal, rate_hz = np.asarray(channel.data, float), channel.rate_hz
    frame_hz = rate_hz / frame_size(rate_hz)
    power = _within(movement_power(signal, rate_hz), frame_hz, channel.start_s, segments)
    # Swings between the amplifier's limits are slow too, but are flagged as clipping.
    if (share := _share(power)) < MOSTLY_MOVEMENT / 2 or saturated(signal, rate_hz).any():
        return None
    after = surviving_power(signal, rate_hz, partial(filtered, filters, rate_hz))
    left = _share(_within(after, rate_hz, channel.start_s, segments))
    if share < MOSTLY_MOVEMENT and left < _JOLTS:
        return None
    shown = power[0] >= MOSTLY_MOVEMENT / 2 * power[1]
    own = tuple(segment for segment, moves in zip(segments, shown, strict=True) if moves)
    return MovingChannel(file, channel.label, share, left, own)


def movement_flags(
    found: Sequence[MovingChannel], trials: Trials, kept: Sequence[Segment], noun: str
) -> Iterator[Flag]:
    """Yield one flag for the artefacts that the filters leave, and one for those they remove."""
    staying = {channel.muscle for channel in found if not channel.removed}
    if own := [channel for channel in found if not channel.removed]:
        flag = _flag(own, trials, kept, noun)
        advice = (
            "The protocol's filters do not remove it: about "
            f"{100 * max(c.left for c in own):.0f} % of the filtered signal's power is still "
            f"artefact, and is counted as muscle activity. Exclude the {noun}s that show it, or "
            "leave the muscle out."
        )
        spoilt = {segment for channel in own for segment in channel.segments}
        fixes = *exclude_segments(trials, kept, spoilt), *leave_out_each(flag.muscles)
        yield replace(flag, message=f"{flag.message} {advice}", fixes=fixes)
    if own := [channel for channel in found if channel.muscle not in staying]:
        flag = _flag(own, trials, kept, noun)
        advice = (
            "The protocol's filters remove it, so the result stands. Check that the electrode "
            "stayed attached, and tape its lead down next time."
        )
        yield replace(flag, message=f"{flag.message} {advice}", affects=())


def _flag(found: list[MovingChannel], trials: Trials, kept: Sequence[Segment], noun: str) -> Flag:
    worst: dict[str, MovingChannel] = {}
    for channel in sorted(found, key=lambda channel: -channel.share):
        worst.setdefault(channel.muscle, channel)
    evidence = "; ".join(
        f"{muscles_in_prose([muscle])} has {100 * channel.share:.0f} % of its power at 2 to 20 Hz, "
        f"with slow waves in {sum(len(c.segments) for c in found if c.muscle == muscle)} of "
        f"{len(kept)} {noun}s"
        for muscle, channel in list(worst.items())[:_MOST_NAMED]
    )
    if rest := list(worst)[_MOST_NAMED:]:
        evidence += f"; similar in {muscles_in_prose(rest)}"
    files = listing(dict.fromkeys(trials[channel.file].name for channel in found), most=12)
    return Flag(
        "artefact",
        f"{files}: {evidence}. This is movement artefact, from an electrode or a lead that moved.",
        tuple(worst),
        file=next(iter(worst.values())).file + 1,
        cause="movement",
    )
