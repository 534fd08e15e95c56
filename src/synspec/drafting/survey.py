"""Work out what one data file offers a study."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from synspec.drafting.channels import LEAST_MUSCLES, FileEmg, file_emg
from synspec.drafting.mat_sets import SetChoice
from synspec.drafting.movement import Movement, movement_of, stance_keys
from synspec.drafting.trial_keys import is_label_column, trial_keys, trial_samples
from synspec.graph.cycle_offers import Offer, offer_of, offered_sources, rhythm_offer
from synspec.graph.cycles.common import named
from synspec.graph.signals.levels import level_of
from synspec.graph.tasks.gait.pattern import GaitPattern, gait_pattern
from synspec.methods.resample import cycle_times
from synspec.methods.walking import shapes
from synspec.model.recording import Recording, Side
from synspec.model.trial import Trial
from synspec.spec.tasks import TASKS, TaskName

_LONGEST_STEP_S = 0.9  # our choice: a longer interval is a stride, not a step
_FEWEST_STEPS, _MOST_STEPS = 4, 40
# Our choice: how much more alike every second cycle must be for the events to be those of both
# feet.
_LEAST_GAIN = 0.4
_LEAST_FIT = 0.45  # the least correlation with typical walking, as for the flags
_SEVERAL_STRIDES = 1.7  # our choice: nearer to two strides than to one
_SHORT_STANCE = 0.35  # the default `min_stance_share`; a walker's stance is 0.3 of two strides
_IN_STANCE = ("soleus", "gastrocnemius", "vast")
_NUMBERED_FORCE = r"(?:force|grf|fp|plate)?(?:fz\d|f?\df?z)"

SIDES: tuple[Side, ...] = ("right", "left")
Offers = dict[Side | None, list[Offer]]


@dataclass(frozen=True)
class Survey:
    """What a file offers.

    Attributes
    ----------
    offers : dict
        The sources of cycles, best first, of each side that can be analysed.
    astray : frozenset
        The sides whose cycles do not go with the muscles' activity, if this is a walk.
    stance, trials : dict
        What goes under these keys.
    untimed_samples : int
        The samples in a trial, if the file has no rate; otherwise 0.
    events : tuple of str
        The labels of its events.
    rhythm : dict
        Like `offers`, the cycles of the EMG alone, where it has no others.
    by_rhythm : Movement or None
        What the file seems to show if those cycles are used.
    sets : SetChoice
        Where in a MAT file the EMG was found.
    """

    path: Path
    emg: FileEmg
    movement: Movement
    offers: Offers = field(default_factory=dict)
    astray: frozenset[Side | None] = frozenset()
    stance: dict[str, Any] = field(default_factory=dict)
    trials: dict[str, Any] = field(default_factory=dict)
    untimed_samples: int = 0
    events: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    rhythm: Offers = field(default_factory=dict)
    by_rhythm: Movement | None = None
    sets: SetChoice = field(default_factory=SetChoice)

    def from_emg_alone(self) -> "Survey":
        """Give the survey in which the cycles of the EMG are used, if it has any."""
        if self.by_rhythm is None or any(self.offers.values()):
            return self
        return replace(self, offers=self.rhythm, movement=self.by_rhythm)

    def cycles(self, side: Side | None) -> list[Offer]:
        """Give a side's sources of cycles. Those that know no side serve either."""
        return self.offers.get(side, self.offers.get(None, []))

    def needs_rate(self, task: TaskName) -> bool:
        """Say whether it lacks a rate that it needs. Envelopes of separate trials need none."""
        cut = TASKS[task].separate_trials and self.emg.signal == "envelope"
        return bool(self.untimed_samples) and not cut

    def has_muscles(self, side: Side | None) -> bool:
        """Say whether a side has enough live muscles."""
        dead = side in self.emg.dead or self.emg.all_dead
        return not dead and len(self.emg.own_muscles(side)) >= LEAST_MUSCLES

    def has_cycles(self, side: Side | None) -> bool:
        """Say whether a side has plausible cycles."""
        return any(offer.cycles for offer in self.cycles(side))


def survey(path: Path, recording: Recording, task: TaskName | None, listed: Offers) -> Survey:
    """Judge a file's channels, cycles and movement. `listed` holds the offers of its table."""
    asked = TASKS[task or "gait"]
    signals = replace(
        recording, channels=tuple(c for c in recording.channels if not is_label_column(c))
    )
    emg = file_emg(signals, bursts=asked.rests)
    trials = trial_keys(recording)
    events = tuple(dict.fromkeys(event.label for event in recording.events))
    found = Survey(
        path, emg, Movement("gait"), trials=trials, events=events, warnings=recording.warnings
    )
    if not all(channel.rate_hz > 0 for channel in recording.channels):
        cut = emg.signal == "envelope" and not any(listed.values())
        movement = Movement("trials", "it holds envelopes with no times") if cut else found.movement
        return replace(
            found,
            movement=movement,
            offers=_by_side(listed),
            untimed_samples=trial_samples(recording, trials),
        )
    offers: Offers = {}
    for side in (*SIDES, None) if emg.labels and asked.one_leg else ():
        own = [*listed.get(side, ()), *offered_sources(recording, side)]
        own = own or further_offers(recording, emg, side)
        own = [offer for offer in own if not skips_strides(recording, emg, side, offer, own)]
        own = [replace(o, cycles=0) if are_steps(recording, emg, side, o) else o for o in own]
        offers[side] = sorted(own, key=lambda offer: not offer.cycles)
    counted = {side: [o for o in own if o.cycles] for side, own in offers.items()}
    movement = movement_of(path, recording, emg, counted)
    if not movement.traits.rests and task is None:  # a held gesture or a stance has no bursts
        emg = file_emg(signals, bursts=False)
    offers, astray = _by_side(offers), set()
    for side, own in offers.items() if movement.traits.like_walking else ():
        wrong = [offer for offer in own if out_of_phase(recording, emg, side, offer)]
        offers[side] = sorted(own, key=lambda offer: (not offer.cycles, offer in wrong))
        if own and offers[side][0] in wrong:
            astray.add(side)
    for side, own in offers.items() if movement.traits.on_foot and not emg.sides else ():
        if not movement.traits.like_walking and own and _calf_rests(recording, emg, own[0]):
            astray.add(side)
    if not any(counted.values()) and (TASKS[task] if task else movement.traits).cyclic:
        rhythm = _rhythms(recording, emg)
        by_rhythm = movement_of(path, recording, emg, rhythm) if any(rhythm.values()) else None
        found = replace(found, rhythm=rhythm, by_rhythm=by_rhythm)
    stance = stance_keys(recording)
    return replace(
        found, emg=emg, movement=movement, offers=offers, astray=frozenset(astray), stance=stance
    )


def _rhythm(recording: Recording, emg: FileEmg, side: Side | None) -> Offer | None:
    return rhythm_offer(recording, list(emg.own_muscles(side).values()))


def _rhythms(recording: Recording, emg: FileEmg) -> Offers:
    sides: Sequence[Side | None] = SIDES if emg.sides else (None,)
    live = (side for side in sides if not (side in emg.dead or emg.all_dead))
    return {side: list(filter(None, [_rhythm(recording, emg, side)])) for side in live}


def skips_strides(
    recording: Recording, emg: FileEmg, side: Side | None, offer: Offer, offers: Sequence[Offer]
) -> bool:
    """Say whether each cycle spans several strides, as when only steps on plates are marked.

    Two things must show it, of these three: a very short stance, a source with shorter cycles, and
    the rhythm of the muscles.
    """
    if not offer.cycles:
        return False
    stride_s = offer.duration_s / _SEVERAL_STRIDES
    signs = (
        offer.stance_share < _SHORT_STANCE,
        any(o.cycles and o.duration_s < stride_s for o in offers),
    )
    if all(signs) or not any(signs):
        return all(signs)
    rhythm = _rhythm(recording, emg, side)
    return rhythm is not None and rhythm.duration_s < stride_s


def _calf_rests(recording: Recording, emg: FileEmg, offer: Offer) -> bool:
    """Say whether a runner's calf and vasti work in this foot's swing, as the other leg's do."""
    labels = [k for muscle, k in emg.own_muscles(None).items() if muscle.startswith(_IN_STANCE)]
    shares = []
    for label in labels if offer.cycles else ():
        level = level_of(recording.channel(label), raw_emg=emg.signal == "raw")
        bounds = np.array([(cycle.start_s, cycle.end_s) for cycle in offer.segments])
        curve = np.interp(cycle_times(bounds, (20,)), level.times_s, level.data).mean(axis=0)
        shares.append(curve[10:16].sum() > 2 * curve[:6].sum())
    return 2 * sum(shares) > len(shares)


def _by_side(offers: Offers) -> Offers:
    """Keep the feet apart only if some source tells them apart."""
    right, left = (offers.get(side, []) for side in SIDES)
    if right == left:
        return {None: right or offers.get(None, [])}
    # A switch that names no side is under the foot that has a marker or events.
    return {
        side: own if any(offer not in other for offer in own) else []
        for side, own, other in zip(SIDES, (right, left), (left, right), strict=True)
    }


def _walk(
    recording: Recording, emg: FileEmg, side: Side | None, offer: Offer
) -> GaitPattern | None:
    levels = tuple(
        replace(level_of(channel, raw_emg=emg.signal == "raw"), label=muscle)
        for muscle, label in emg.own_muscles(side or min(emg.sides, default=None)).items()
        if len((channel := recording.channel(label)).known) == len(channel.data)
    )
    walk = gait_pattern((Trial("", levels),), offer.segments) if levels else None
    return walk if walk and walk.muscles else None


def out_of_phase(recording: Recording, emg: FileEmg, side: Side | None, offer: Offer) -> bool:
    """Say whether the muscles fit typical walking only if the cycles are shifted."""
    walk = _walk(recording, emg, side, offer) if offer.cycles else None
    return walk is not None and walk.out_of_phase


def further_offers(recording: Recording, emg: FileEmg, side: Side | None) -> list[Offer]:
    """Offer the plates that fit the muscles' timing."""
    forces = [channel.label for channel in named(recording.channels, _NUMBERED_FORCE, None)]
    key, plates = (
        ("plate", [int(p.label) for p in recording.plates])
        if recording.plates
        else ("channel", forces)
    )
    fitting = []
    # A foot has one belt of a treadmill, or every other plate of a walkway.
    for own in (plates[::2], plates[1::2]) if len(plates) > 1 else ():
        offer = offer_of({"from": "force", key: own}, recording, side)
        walk = _walk(recording, emg, side, offer) if offer else None
        if offer and walk and walk.shift.unshifted >= _LEAST_FIT:
            fitting.append(offer)
    return fitting if len(fitting) == 1 else []


def are_steps(recording: Recording, emg: FileEmg, side: Side | None, offer: Offer) -> bool:
    """Say whether the muscles repeat only every other cycle, as with both feet's strikes.

    Such steps are as quick as a runner's strides.
    """
    if offer.cycles < _FEWEST_STEPS or offer.duration_s > _LONGEST_STEP_S:
        return False
    if not (walk := _walk(recording, emg, side if side in emg.sides else None, offer)):
        return False
    own = shapes(walk.curves(walk.cycles[:_MOST_STEPS]))
    near, far = (np.mean(np.sum(own[:, lag:] * own[:, :-lag], axis=-1)) for lag in (1, 2))
    return bool(far > near + _LEAST_GAIN)
