"""Cycles from a trigger pulse, or from the angle of a crank."""

import re

import numpy as np

from synspec.errors import DataError
from synspec.graph.cycles.common import (
    CycleSurvey,
    cycles_between,
    drop_gaps,
    is_high,
    one_channel,
    seconds,
    side_in,
)
from synspec.graph.reading.inputs import TrialFiles
from synspec.methods.cycles.crank import crank_passes
from synspec.methods.switching import close_gaps, edges
from synspec.model.recording import Channel, Recording, Side
from synspec.model.text import fold
from synspec.model.units import volts_per
from synspec.spec.cycle_sources import FromCrank, FromTrigger
from synspec.spec.cycles import Cycles

_TRIGGER = r"(?:crank|cycle|pedal)?(?:trigger|trig|pulse|ttl|tdc|bdc)\d?"
_CRANK = r"crank|(?:crankangle|anglecrank)(?:deg|rad)?"
_ANGLE = r"ang|crank|pedal|winkel|kurbel|encoder"
_TURNS = {r"deg|degs|degrees?|°": 360.0, r"rad|radians?": 2 * np.pi}
# An angle that is missing for longer may hide half a turn.
_LONGEST_GAP_MS = 100


def gather_trigger(
    source: FromTrigger, recording: Recording, files: TrialFiles | None, side: Side | None
) -> Recording:
    """Keep the trigger's channel."""
    return Recording(channels=(one_channel(recording, source.channel, _TRIGGER, side, "trigger"),))


def find_from_trigger(source: FromTrigger, aux: Recording, rules: Cycles) -> CycleSurvey:
    """Make a cycle from each pulse to the next."""
    (channel,) = aux.channels
    high = is_high(channel, source.threshold)
    dips = high.mean() > 0.75
    bounce = rules.switches.debounce_ms
    starts, ends = edges(close_gaps(high ^ dips, bounce / 1000 * channel.rate_hz))
    leading = source.edge in (None, "falling" if dips else "rising")
    cycles = cycles_between(seconds(channel, starts if leading else ends))
    cycles = drop_gaps(cycles, channel, ~np.isfinite(channel.data), bounce)
    return CycleSurvey(cycles, crank_deg=source.at_deg)


def gather_crank(
    source: FromCrank, recording: Recording, files: TrialFiles | None, side: Side | None
) -> Recording:
    """Keep the channel of the crank's angle."""
    channel = one_channel(recording, source.channel, _CRANK, side, "crank angle")
    return Recording(channels=(channel,))


def turning_angles(recording: Recording) -> list[Channel]:
    """List the channels that are labelled as an angle, and go round and round like a crank's."""

    def goes_round(channel: Channel) -> bool:
        try:
            turns = channel.data / _turn(channel)
        except DataError:
            return False
        # A joint that swings to and fro gets nowhere.
        return len(crank_passes(turns, channel.rate_hz, 0)) > 2

    return [
        channel
        for channel in recording.channels
        if re.search(_ANGLE, fold(channel.label)) and channel.rate_hz > 0 and goes_round(channel)
    ]


def _turn(channel: Channel) -> float:
    """Give the change in reading over one turn."""
    values = channel.known
    span = float(np.ptp(values)) if len(values) else 0.0
    lag = max(1, round(0.02 * channel.rate_hz))
    wraps = np.any(np.abs(values[lag:] - values[:-lag]) > span / 2)
    for unit, turn in _TURNS.items():
        fits = wraps and abs(span / turn - 1) < 0.1 and not volts_per(channel.unit)
        if fits or (not wraps and re.fullmatch(unit, fold(channel.unit))):
            return turn
    if not wraps:
        raise DataError(
            f"Channel '{channel.label}' does not wrap round like an angle, and is not in degrees "
            "or radians. Check its label, or give `turn` under `cycles` in the study."
        )
    return span


def find_from_crank(source: FromCrank, aux: Recording, rules: Cycles) -> CycleSurvey:
    """Make a cycle of each turn of the crank."""
    (channel,) = aux.channels
    start_deg = rules.start_deg or 0
    turns = (channel.data - source.top) / (source.turn or _turn(channel))
    times = channel.start_s + crank_passes(turns, channel.rate_hz, start_deg / 360)
    cycles = cycles_between(times.tolist())
    cycles = drop_gaps(cycles, channel, ~np.isfinite(channel.data), _LONGEST_GAP_MS)
    note = (
        f"'{channel.label}' was taken to read 0 with the pedal at top dead centre. Say what it "
        "reads there, with `top` under `cycles` in the study."
    )
    # By convention a crank angle is 0 at the top. Nothing says so of a channel named otherwise.
    known = "top" in source.model_fields_set or side_in(channel.label, _CRANK) is not None
    return CycleSurvey(cycles, () if known else (note,), start_deg)
