"""Decide whether a walk's cycles start at the analysed foot's strikes, or leave that open."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from synspec.errors import joined
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.tasks.gait.landings import (
    EVENTS,
    MARKERS,
    OTHER_LEG,
    PLATES,
    SAME_LANDING,
    FootLanding,
)
from synspec.graph.tasks.gait.pattern import SOUND_FIT, GaitPattern
from synspec.methods.walking import NEAR
from synspec.model.flags import Certainty, Flag
from synspec.model.table import Table

TimingVerdict: TypeAlias = Literal["confirmed", "refuted", "undecided"]
TIMING_TABLE = "timing"
TABLES[TIMING_TABLE] = TableKind(
    "Signal quality", prose=("reason",), of_flags=True, fixed_words=("verdict",)
)

# How late the bursts come, as a share of the cycle. After a cut at toe-off that is the share of
# swing, about 0.4; with the other foot's events it is about 0.5.
_AFTER_TOE_OFF, _AFTER_OTHER_FOOT = (0.29, 0.45), (0.45, 0.59)
_LATEST_AFTER_SHORT_STANCE = 0.49
# What each kind of evidence counts for. A foot that markers or events name is plain, while plates
# and muscles only suggest one. A cause is likely from `_ENOUGH`, and possible below it.
_WEIGHTS, _ENOUGH = {EVENTS: 2, MARKERS: 2, PLATES: 1, OTHER_LEG: 1}, 2

_CAUSES = {
    "toe_off_as_strike": "The cycles {} start at toe-off instead of foot strike. Check which "
    "events the study names as `strike` under `cycles`, and how the file labels them.",
    "other_foot": "The cycles {} start at the strikes of the other foot. Check that the study's "
    "`side` is the leg with the electrodes, and check the side of the events, marker or force "
    "plate.",
}
_UNDECIDED = (
    "The timing could be neither confirmed nor refuted: {}. The synergies' weights hardly depend "
    "on it, but their activations do. Check that the study's `side` is the leg with the "
    "electrodes, and that the events are that foot's strikes."
)


@dataclass(frozen=True)
class Timing:
    """The verdict on some cycles, with its reason in words, and its flag if there is a doubt."""

    verdict: TimingVerdict
    reason: str
    flag: Flag | None = None

    @classmethod
    def of_flag(cls, flag: Flag) -> "Timing":
        """Give the verdict that follows from an `out_of_phase` flag."""
        return cls("refuted" if flag.certainty == "likely" else "undecided", flag.message, flag)

    @classmethod
    def left_open(cls, because: str) -> "Timing":
        """Say that nothing decides it."""
        return cls("undecided", _UNDECIDED.format(because))

    def table(self) -> Table:
        """Tabulate it, as a result stores it."""
        return Table.of(
            TIMING_TABLE,
            "Whether the cycles start at the analysed foot's strikes.",
            {"verdict": "Confirmed, refuted or undecided.", "reason": "The evidence."},
            [(self.verdict, self.reason)],
        )


def judge_timing(
    walk: GaitPattern, landings: Sequence[FootLanding], *, sided_labels: bool
) -> Timing:
    """Weigh the muscles' pattern and the files' further evidence.

    Parameters
    ----------
    sided_labels
        Whether the EMG channels' labels name the study's side, and so tie the electrodes to a foot.
    """
    other_at = _other_foot_at(landings)
    if walk.in_phase(other_at):
        return Timing(
            "confirmed",
            f"The envelopes match typical walking from these strikes (r = {walk.near_fit:.2f}), "
            f"and not from the other foot's (r = {walk.fit_around(other_at):.2f}).",
        )
    against, in_favour = _naming_the_other_foot(landings), _naming_this_foot(landings)
    # Without labels, markers and plates say whose strikes these are, but not whose muscles.
    if not sided_labels:
        in_favour = [evidence for evidence in in_favour if evidence == OTHER_LEG]
    leaning = walk.leaning(other_at)
    if walk.out_of_phase and not against:
        plain = walk.shift.fit >= SOUND_FIT or (leaning < 0 and not in_favour)
        cause = _cause_of(walk, walk.shift.delay, landings)
        return Timing.of_flag(_flag(walk, cause, "likely" if plain else "possible"))
    by_muscles = _ENOUGH if walk.out_of_phase or walk.like_the_other_leg(other_at) else -leaning
    weight = by_muscles + sum(_WEIGHTS[evidence] for evidence in against) - bool(in_favour)
    if weight > 0:
        flag = _flag(walk, "other_foot", "likely" if weight >= _ENOUGH else "possible", against)
        return Timing.of_flag(flag)
    if missed := [s for s in landings if s.own_foot and not s.near_start]:
        return Timing.of_flag(_missed_landing_flag(walk, missed))
    # The other leg's muscles tell the feet apart, but are too rough a clock to rule out an offset.
    if in_favour == [OTHER_LEG] and leaning > 0 and abs(walk.shift.delay) > NEAR:
        in_favour = []
    if leaning > 0 and in_favour and not against:
        return Timing(
            "confirmed",
            "The envelopes match typical walking better from these strikes than from the other "
            f"foot's. The {joined(in_favour)} in the file confirmed that they are this leg's.",
        )
    if not walk.can_be_judged:
        return Timing.left_open("too few of the muscles have a typical pattern in walking")
    late = walk.shift.delay
    how = f"r = {walk.near_fit:.2f}"
    if abs(late) > NEAR:
        how += f", and {walk.shift.fit:.2f} when shifted by {100 * abs(late):.0f} % of the cycle"
    return Timing.left_open(
        f"the envelopes are unlike typical walking ({how}), as they may be in "
        "crouch gait or another gait disorder, and nothing else in the data decides it"
    )


def _other_foot_at(landings: Sequence[FootLanding]) -> float:
    """Give the phase at which the foot lands that does not start the cycles. A limp moves it."""
    phases = [s.phase for s in landings if s.evidence != OTHER_LEG and not s.near_start]
    starting = any(s.distance <= SAME_LANDING for s in landings)
    return float(np.median(phases)) if phases and starting else 0.5


def _naming_the_other_foot(landings: Sequence[FootLanding]) -> list[str]:
    """List the kinds of evidence by which the other foot lands when the cycles start."""
    own = {(s.file, s.evidence) for s in landings if s.own_foot and s.near_start}
    others = (s for s in landings if not s.own_foot and (s.file, s.evidence) not in own)
    return _in_most_files([s for s in others if s.at_start], landings)


def _naming_this_foot(landings: Sequence[FootLanding]) -> list[str]:
    """List those by which this foot does. The events that the cycles are cut at are no evidence."""
    return _in_most_files(
        [
            s
            for s in landings
            if (s.own_foot and s.evidence != EVENTS and s.at_start)
            or (s.evidence == OTHER_LEG and s.distance >= 0.5 - NEAR)
        ],
        landings,
    )


def _in_most_files(some: Sequence[FootLanding], landings: Sequence[FootLanding]) -> list[str]:
    def files(among: Sequence[FootLanding], evidence: str) -> int:
        return len({s.file for s in among if s.evidence == evidence})

    return [kind for kind in _WEIGHTS if files(some, kind) > files(landings, kind) / 2]


def _cause_of(walk: GaitPattern, delay: float, landings: Sequence[FootLanding] = ()) -> str:
    """Name what makes the true strike come this share of a cycle after the cycle's start."""
    late = delay % 1
    if any(s.at_start for s in landings) and abs(late - _other_foot_at(landings)) <= SAME_LANDING:
        return "other_foot"
    latest = _LATEST_AFTER_SHORT_STANCE if walk.stance < 0.5 else _AFTER_TOE_OFF[1]
    if _AFTER_TOE_OFF[0] < late < latest:
        return "toe_off_as_strike"
    return "other_foot" if _AFTER_OTHER_FOOT[0] < late < _AFTER_OTHER_FOOT[1] else "time_offset"


def _advice(walk: GaitPattern, cause: str, certainty: Certainty, delay: float) -> str:
    likely = certainty == "likely"
    if cause in _CAUSES:
        return _CAUSES[cause].format("probably" if likely else "may")
    return (
        f"There {'is probably' if likely else 'may be'} a time offset: the EMG is "
        f"{abs(delay) * walk.stride_s:.2f} s {'behind' if delay > 0 else 'ahead of'} the events, "
        "plus or minus whole strides. Check that both count time from the same zero, and check the "
        "delay of the EMG system."
    )


def _flag(walk: GaitPattern, cause: str, certainty: Certainty, against: Sequence[str] = ()) -> Flag:
    sentences, delay = [], walk.shift.delay if walk.can_be_judged else 0
    if abs(delay) > NEAR:
        sentences.append(
            "The envelopes match typical walking best when they are shifted by "
            f"{100 * abs(delay):.0f} % of the cycle (r = {walk.shift.fit:.2f} with the shift, "
            f"{walk.shift.unshifted:.2f} without)."
        )
    if against:
        sentences.append(
            f"According to the {joined(against)} in the file, the other foot lands when the cycles "
            "start."
        )
    sentences.append(_advice(walk, cause, certainty, delay))
    if certainty == "possible":
        sentences.append("A gait disorder can look the same.")
    return Flag(
        "out_of_phase", " ".join(sentences), cause=cause, certainty=certainty, affects=("timing",)
    )


def _missed_landing_flag(walk: GaitPattern, missed: Sequence[FootLanding]) -> Flag:
    """Flag cycles that start when the analysed foot does not land, nor does the other."""
    phase = float(np.median([landing.phase for landing in missed]))
    kinds = list(dict.fromkeys(landing.evidence for landing in missed))
    agrees = walk.can_be_judged and abs((walk.shift.delay - phase + 0.5) % 1 - 0.5) <= NEAR
    certainty: Certainty = "likely" if agrees or len(kinds) > 1 else "possible"
    cause = _cause_of(walk, phase)
    return Flag(
        "out_of_phase",
        f"According to the {joined(kinds)} in the file, the analysed foot lands at "
        f"{100 * phase:.0f} % of the cycle, and not at its start. "
        + _advice(walk, cause, certainty, (phase + 0.5) % 1 - 0.5),
        cause=cause,
        certainty=certainty,
        affects=("timing",),
    )
