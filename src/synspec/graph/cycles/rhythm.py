"""Cycles from the EMG alone, for a recording that has nothing else."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from synspec.errors import DataError
from synspec.graph.cycles.common import CycleSurvey, cycles_between
from synspec.graph.reading.inputs import TrialFiles
from synspec.methods.cycles import rhythm
from synspec.methods.cycles.rhythm import RATE_HZ
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Recording, Side
from synspec.spec.cycle_sources import FromEmg
from synspec.spec.cycles import Cycles

NO_FOOT_STRIKES = (
    "Cycles were found from the rhythm of the EMG alone, so they do not start at a foot strike. "
    "The weights and the number of synergies are not affected by this. The start of the cycle is "
    "arbitrary: do not read from the curves when a muscle or a synergy is active in the gait "
    "cycle. Results that need foot strikes are not given."
)
UNLIKE = (
    "the muscles' activity in it is not like that in the other cycles, as in standing or turning"
)
_OTHER_SOURCE = "Give another source under `cycles` in the study, such as a table of foot strikes."
_SHORTEST_S = 1.0
# Our choice: stride times vary by 2 to 4 % in health, and by up to 10 % in patients. Successive
# cycles that differ by twice that are no steady rhythm.
_MOST_VARIATION = 0.2
# From simulations: random bursts often seem to repeat once or twice, but seldom this closely.
_FEW_PERIODS, _SURE_CORRELATION = 3.5, 0.65


def gather_rhythm(
    source: FromEmg, recording: Recording, files: TrialFiles | None, side: Side | None
) -> Recording:
    """Keep nothing: the muscles that are analysed are all that this source needs."""
    return Recording()


def find_from_rhythm(source: FromEmg, aux: Recording, rules: Cycles) -> CycleSurvey:
    """Find the cycles of one file, whose muscles are the channels of `aux`."""
    return rhythms([aux.channels], rules)[0]


def rhythms(files: Sequence[Sequence[Channel]], rules: Cycles) -> list[CycleSurvey]:
    """Find cycles that start at the same phase in all files. Each file has the same muscles.

    A file with no steady rhythm gives no cycles and a note, unless no file has one.
    """
    found: dict[int, tuple[Floats, float]] = {}
    faults: dict[int, str] = {}
    for index, channels in enumerate(files):
        try:
            found[index] = _activity_and_period(channels, rules)
        except DataError as error:
            faults[index] = str(error)
    means = [rhythm.mean_cycle(*own) for own in found.values()]
    surveys = {}
    for index, mean in zip(found, rhythm.in_common_phase(means) if means else (), strict=True):
        try:
            start_s = max(channel.start_s for channel in files[index])
            surveys[index] = _cut(*found[index], mean, start_s, rules)
        except DataError as error:
            faults[index] = str(error)
    if not surveys:
        raise DataError(f"{faults[0]} {_OTHER_SOURCE}")
    return [surveys.get(n) or CycleSurvey([], (faults[n],)) for n in range(len(files))]


def _activity_and_period(channels: Sequence[Channel], rules: Cycles) -> tuple[Floats, float]:
    start_s = max((channel.start_s for channel in channels), default=0)
    end_s = min((channel.end_s for channel in channels), default=0)
    if not end_s - start_s >= _SHORTEST_S:
        raise DataError("The EMG is too short to show a rhythm.")
    times = np.arange(start_s, end_s, 1 / RATE_HZ)
    cutoff_hz = rules.rhythm.lowpass_hz
    envelopes = [
        np.interp(
            times, c.times_s, rhythm.envelope(np.asarray(c.data, float), c.rate_hz, cutoff_hz)
        )
        for c in channels
    ]
    activity = rhythm.standardized(np.array(envelopes))
    period = rhythm.find_period(activity, rules.min_duration_s, rules.max_duration_s)
    needed = rules.rhythm.min_correlation
    if period and len(times) < _FEW_PERIODS * period.frames:
        needed = max(needed, _SURE_CORRELATION)
    if period is None or period.correlation < needed:
        raise DataError(
            "The EMG has no steady rhythm: the muscles repeat with a correlation of only "
            f"{period.correlation if period else 0:.2f}, and {needed:g} is needed. It should hold "
            "four or more cycles at an even pace."
        )
    return activity, period.frames


def _cut(
    activity: Floats, period: float, mean: Floats, start_s: float, rules: Cycles
) -> CycleSurvey:
    starts = rhythm.find_starts(activity, mean, period)
    cycles = cycles_between((start_s + starts / RATE_HZ).tolist())
    if len(cycles) < 2:
        raise DataError("The EMG holds too few cycles to show a steady rhythm.")
    alike = rhythm.similarities(activity, starts) >= rules.rhythm.min_similarity
    lengths = np.diff(starts)[alike]
    if len(lengths) < 2 or np.median(np.abs(np.diff(np.log(lengths)))) > _MOST_VARIATION:
        raise DataError(
            "The EMG has no steady rhythm: its cycles differ too much in shape or in length."
        )
    pairs = zip(cycles, alike, strict=True)
    return CycleSurvey([cycle if like else replace(cycle, dropped=UNLIKE) for cycle, like in pairs])
