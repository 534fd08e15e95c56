"""Tell walking from running, cycling, single-leg stance and movements without cycles."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from synspec.drafting.channels import FileEmg
from synspec.errors import DataError
from synspec.graph.cycle_offers import Offer
from synspec.graph.cycles.common import named
from synspec.graph.cycles.gait_events import event_kind
from synspec.graph.cycles.marker import heel_of, heel_strikes
from synspec.methods.switching import on_off, runs
from synspec.model.recording import Recording, Side
from synspec.spec.anatomy import body_part
from synspec.spec.tasks import TASKS, Task, TaskName

_SWITCH = re.compile(r"fsw.*|foot.?switch.*", re.IGNORECASE)
_LEAST_STANCE_S = 12.0  # two margins of 5 s, as in sls-standard, and two windows
_BODY_WEIGHT_N = 100.0  # our choice: less than a child weighs, and more than any sway
_TOGETHER_S = 0.12  # a sprinter's step takes twice as long
# Our choice: adults walk with strides of about 1.0 to 1.2 s, and run with about 0.7 s.
_RUNNING_STRIDE_S, _JOGGING_STRIDE_S = 0.8, 1.0
_RUNNING_STANCE_S = 0.5  # our choice: a jogger's stance lasts up to 0.4 s
# The heel stays in place for 55 to 70 % of the stride in the real walks, fast ones included, and
# for 29 % and 45 % on the two feet of the real run.
_PLANTED_RUNNING, _PLANTED_WALKING = 0.42, 0.5
_WORD = r"(?<![a-z])(?:{})(?![a-z])"
_WALK_NAME = re.compile(r"walk|gait|march[ae]|cammino|gehen")
_RUN_NAME = re.compile(r"running|jog|sprint|task-run|corsa|carrera|laufen")
_BIKE_NAME = re.compile(r"cycling|bike|pedal|crank|tdc|bdc|ergometer")
_OTHER_NAME = re.compile(
    r"jump|landing|squat|static|calib|sit.?to.?stand|lunge|mvi?c|"
    + _WORD.format("cmj|dj|drop|land|hop|hops|sts|cal|rest|stand|standing")
)


@dataclass(frozen=True)
class Movement:
    """What a file seems to show, and why. It is `sure` if signals, not names or habit, say so."""

    task: TaskName
    why: str = ""
    sure: bool = False

    @property
    def traits(self) -> Task:
        """What that movement is like."""
        return TASKS[self.task]


def movement_of(
    path: Path, recording: Recording, emg: FileEmg, offers: Mapping[Side | None, Sequence[Offer]]
) -> Movement:
    """Judge a file by its cycles, its feet, its muscles and, failing those, its name."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", path.stem).lower()
    best = max((own[0] for own in offers.values() if own), key=lambda o: o.cycles, default=None)
    if stance_keys(recording):
        return Movement("stance", "the foot-switch shows a single-leg stance", sure=True)
    if best and best.pedalling:
        what = "a crank angle" if best.entry["from"] == "crank" else "a marker"
        return Movement("cycling", f"{what} moves in circles", sure=True)
    if why := _no_steps(recording, offers):
        return Movement("trials", why, sure=True)
    word = None if _WALK_NAME.search(name) else _OTHER_NAME.search(name)
    if word and not (best and best.cycles > 2 and _strikes(recording, "left")):
        return Movement("trials", f"its name says '{word[0]}'")
    if best is None:
        parts = [{body_part(m.muscle) for m in v.matches} for v in emg.labels.values()]
        if not any("leg" in own for own in parts):
            return Movement("trials", "it has no cycles, and names no muscle of the leg")
        return Movement("gait")
    labels = [channel.label.lower() for channel in recording.channels]
    if best.entry["from"] == "trigger" and any(map(_BIKE_NAME.search, [name, *labels])):
        return Movement("cycling", "a pulse marks each turn of a crank")
    if not best.has_foot_strikes and any(map(_BIKE_NAME.search, [name, *labels])):
        return Movement("cycling", "its name or a label speaks of a bicycle")
    return _on_foot(name, [offer for own in offers.values() for offer in own], best, recording)


def _on_foot(name: str, offers: Sequence[Offer], best: Offer, recording: Recording) -> Movement:
    strides = f"strides last {best.duration_s:.2f} s"
    shares = [offer.stance_share for offer in offers if offer.stance_share > 0]
    # Events may mark only the steps on force plates. Those give a stance, though no cycle.
    if not shares and (stances_s := _marked_stances(recording, best.duration_s)):
        shares = [median(stances_s) / best.duration_s]
    if shares:
        running = max(shares) < 0.5 and max(shares) * best.duration_s < _RUNNING_STANCE_S
        why = f"{strides}, with {100 * max(shares):.0f} % of stance"
        return Movement("running" if running else "gait", why, sure=True)
    planted = [offer.planted_share for offer in offers if offer.planted_share > 0]
    if planted and best.duration_s < _JOGGING_STRIDE_S:
        why = f"{strides}, and the heel stays in place for {100 * median(planted):.0f} % of them"
        if median(planted) > _PLANTED_WALKING:
            return Movement("gait", why)
        if median(planted) < _PLANTED_RUNNING and not _WALK_NAME.search(name):
            return Movement("running", why, sure=True)
    limit_s = _JOGGING_STRIDE_S if _RUN_NAME.search(name) else _RUNNING_STRIDE_S
    running = best.duration_s < limit_s and not _WALK_NAME.search(name)
    return Movement("running" if running else "gait", strides)


def _marked_stances(recording: Recording, stride_s: float) -> list[float]:
    """Give the time from each marked strike to that foot's next toe-off, within one stride."""
    kinds = [(event.time_s, event.side, *event_kind(event.label)) for event in recording.events]
    stances = []
    for foot in ("left", "right"):
        own = [
            (time, kind) for time, side, kind, spelt in kinds if kind and (side or spelt) == foot
        ]
        stances += [
            end - start
            for (start, first), (end, second) in pairwise(own)
            if (first, second) == ("strike", "toe_off") and 0 < end - start < stride_s
        ]
    return stances


def _strikes(recording: Recording, side: Side) -> list[float]:
    kinds = [(event, *event_kind(event.label)) for event in recording.events]
    own = [e.time_s for e, kind, spelt in kinds if kind == "strike" and (e.side or spelt) == side]
    return own or (heel_strikes(recording, side) if _has_both_heels(recording) else [])


def _has_both_heels(recording: Recording) -> bool:
    left, right = heel_of(recording, "left"), heel_of(recording, "right")
    return left is not None and right is not None and left.label != right.label


def _no_steps(recording: Recording, offers: Mapping[Side | None, Sequence[Offer]]) -> str:
    """Say how the feet fail to take turns; nothing if they do, or if only one was recorded."""
    strikes = {side: _strikes(recording, side) for side in ("left", "right")}
    few, many = sorted(strikes.values(), key=len)
    if 2 * sum(min(abs(t - u) for u in many) < _TOGETHER_S for t in few) > len(few):
        return "both feet land together"
    pairs: tuple[tuple[Side, Side], ...] = (("left", "right"), ("right", "left"))
    for side, other in pairs:
        heel, own = heel_of(recording, other), offers.get(side)
        # Events are someone's word that this is a stride.
        if heel and own and own[0].entry["from"] in ("marker", "force") and not strikes[other]:
            seen = np.isfinite(heel.data).all(axis=1).mean() > 0.9
            if seen and _has_both_heels(recording):
                return f"the {side} foot lands again and again, and the {other} never"
    return ""


def stance_keys(recording: Recording) -> dict[str, Any]:
    """Give what goes under `stance`, if a foot-switch shows a single-leg stance."""
    for channel in recording.channels:
        if _SWITCH.fullmatch(channel.label):
            with suppress(DataError):
                lifted = runs(~on_off(channel.data))
                longest = (lifted[:, 1] - lifted[:, 0]).max(initial=0)
                if longest >= _LEAST_STANCE_S * channel.rate_hz and longest > len(channel.data) / 4:
                    return {"footswitch": channel.label} | _sway_forces(recording)
    return {}


def _sway_forces(recording: Recording) -> dict[str, Any]:
    loads = {p.label: np.median(np.abs(np.nan_to_num(p.data)), axis=0) for p in recording.plates}
    loaded = [label for label, load in loads.items() if load.max() > _BODY_WEIGHT_N]
    if len(loaded) == 1:
        ap, ml = (axis for n, axis in enumerate("xyz") if n != loads[loaded[0]].argmax())
        return {"force_ap": ap, "force_ml": ml, "plate": int(loaded[0])}
    forces = named(recording.channels, "(?:f|force)(?:ap|ml|[xyz])", None)
    level = [c.label for c in forces if abs(np.median(np.nan_to_num(c.data))) < _BODY_WEIGHT_N]
    # Without the body's weight on a third, either of two may be the vertical.
    told = len(forces) == 3 or all(re.search("ap|ml", label.lower()) for label in level)
    level.sort(key=lambda label: "ml" in label.lower())
    return (
        dict(zip(("force_ap", "force_ml"), level, strict=True)) if len(level) == 2 and told else {}
    )
