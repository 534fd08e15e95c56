"""Flag a channel that is mostly a copy of another: `crosstalk`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from synspec.errors import listing
from synspec.graph.signals.channel_quality import MOSTLY_MOVEMENT
from synspec.graph.values import Trials
from synspec.methods.interference import correlations, movement_share, saturated, without_movement
from synspec.methods.quality import mains_hum, twins
from synspec.methods.signal_faults import without_drift
from synspec.model.arrays import Floats
from synspec.model.flags import Certainty, Flag
from synspec.model.recording import Channel
from synspec.model.trial import Segment
from synspec.spec.fixes import leave_out_each
from synspec.spec.muscles import muscles_in_prose, parse_muscle

# Correlations of two raw signals. Neighbouring muscles of real legs reach 0.54, and the one real
# copy that we know has 0.93.
_POSSIBLE, _LIKELY = 0.65, 0.8
_MOST_S = 20  # of each file are compared, which is plenty for one correlation
_MOST_NAMED = 4


@dataclass(frozen=True)
class Copy:
    """In one file, a muscle's channel that follows a stronger one."""

    file: int
    muscle: str
    original: str
    correlation: float
    size: float  # its RMS, as a share of the original's

    @property
    def certainty(self) -> Certainty:
        """Whether the correlation is beyond any that neighbouring muscles have."""
        return "likely" if abs(self.correlation) >= _LIKELY else "possible"


def find_copies(
    file: int, channels: Sequence[Channel], segments: Sequence[Segment], duplicate: float
) -> list[Copy]:
    """Find one file's copies within its segments. Those from `duplicate` up have their own flag."""
    alike: dict[tuple[float, float, int], list[Channel]] = {}
    for channel in channels:
        alike.setdefault((channel.rate_hz, channel.start_s, len(channel.data)), []).append(channel)
    found: dict[str, Copy] = {}
    for group in alike.values():
        for copy in _among(file, group, segments, duplicate):
            if abs(copy.correlation) > abs(found.setdefault(copy.muscle, copy).correlation):
                found[copy.muscle] = copy
    return list(found.values())


def _among(
    file: int, group: list[Channel], segments: Sequence[Segment], duplicate: float
) -> Iterator[Copy]:
    rate_hz, times = group[0].rate_hz, np.array([(s.start_s, s.end_s) for s in segments])
    every = int(np.ptp(times, axis=1).sum() // _MOST_S) + 1
    edges = np.maximum((times[::every] - group[0].start_s) * rate_hz, 0).astype(int)
    signals = [np.concatenate([c.data[a:b] for a, b in edges]).astype(float) for c in group]
    if len(group) < 2 or len(signals[0]) < rate_hz / 2:
        return
    first = np.abs(correlations(np.array([without_drift(signal, rate_hz) for signal in signals])))
    for a, b in combinations(range(len(group)), 2):
        one, other = (parse_muscle(group[n].label) for n in (a, b))
        # Two sites on one muscle share its motor units.
        if first[a, b] < _POSSIBLE or (one.base, one.contra) == (other.base, other.contra):
            continue
        if twins([signals[a], signals[b]], correlation=duplicate)[1] == 0:
            continue
        pair = _own_parts([signals[a], signals[b]], rate_hz)
        if abs(correlation := correlations(pair)[0, 1]) >= _POSSIBLE:
            (weak, copy), (strong, original) = sorted(zip(pair.std(axis=1), (a, b), strict=True))
            yield Copy(file, group[copy].label, group[original].label, correlation, weak / strong)


def _own_parts(pair: list[Floats], rate_hz: float) -> Floats:
    """Take out hum and movement, which reach two sound channels alike."""
    hum_hz = next((hz for hz, share in (mains_hum(x, rate_hz) for x in pair) if share > 0), None)
    moving = any(movement_share(signal, rate_hz) >= MOSTLY_MOVEMENT / 2 for signal in pair)
    if moving and not any(saturated(signal, rate_hz).any() for signal in pair):
        pair = [without_movement(signal, rate_hz) for signal in pair]
    return np.array([without_drift(signal, rate_hz, hum_hz) for signal in pair])


def crosstalk_flags(copies: Sequence[Copy], trials: Trials) -> Iterator[Flag]:
    """Yield one flag for the likely copies, and one for those that are only possible."""
    strongest: dict[str, Copy] = {}
    for copy in sorted(copies, key=lambda copy: -abs(copy.correlation)):
        strongest.setdefault(copy.muscle, copy)
    for certainty, cause in (
        (
            "likely",
            "Such a channel holds little of its own muscle: its electrode was probably loose, or "
            "lay over the other muscle. The two then seem to form a synergy. Leave the muscle out.",
        ),
        (
            "possible",
            "Small neighbouring muscles can share this much, and so can trunk muscles with strong "
            "heartbeats. The two may then seem to form a synergy. Check where the electrodes lay.",
        ),
    ):
        if not (own := [copy for copy in strongest.values() if copy.certainty == certainty]):
            continue
        muscles = tuple(copy.muscle for copy in own)
        files = dict.fromkeys(trials[c.file].name for c in copies if c.muscle in muscles)
        evidence = "; ".join(
            f"the raw signal of {muscles_in_prose([copy.muscle])} follows that of "
            f"{muscles_in_prose([copy.original])} (r = {copy.correlation:.2f}), at "
            f"{float(f'{100 * copy.size:.2g}'):g} % of its size"
            for copy in own[:_MOST_NAMED]
        )
        if rest := muscles[_MOST_NAMED:]:
            evidence += f"; similar in {muscles_in_prose(rest)}"
        yield Flag(
            "crosstalk",
            f"{listing(files, most=12)}: {evidence}. {cause}",
            muscles,
            file=own[0].file + 1,
            cause="copy_of_another",
            certainty=own[0].certainty,
            fixes=leave_out_each(muscles),
        )
