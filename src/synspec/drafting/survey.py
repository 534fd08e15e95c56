"""Work out what one data file offers a study."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from synspec.drafting.channels import LEAST_MUSCLES, FileEmg, file_emg
from synspec.drafting.cycle_checks import are_steps, further_offers, out_of_phase
from synspec.drafting.movement import Movement, movement_of, stance_keys
from synspec.drafting.trial_keys import is_label_column, trial_keys, trial_samples
from synspec.graph.cycle_offers import Offer, offered_sources
from synspec.model.recording import Recording, Side
from synspec.spec.tasks import TaskName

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

    def cycles(self, side: Side | None) -> list[Offer]:
        """Give a side's sources of cycles. Those that know no side serve either."""
        return self.offers.get(side, self.offers.get(None, []))

    def has_muscles(self, side: Side | None) -> bool:
        """Say whether a side has enough live muscles."""
        dead = side in self.emg.dead or self.emg.all_dead
        return not dead and len(self.emg.own_muscles(side)) >= LEAST_MUSCLES

    def has_cycles(self, side: Side | None) -> bool:
        """Say whether a side has plausible cycles."""
        return any(offer.cycles for offer in self.cycles(side))


def survey(path: Path, recording: Recording, task: TaskName | None, listed: Offers) -> Survey:
    """Judge a file's channels, cycles and movement. `listed` holds the offers of its table."""
    signals = replace(
        recording, channels=tuple(c for c in recording.channels if not is_label_column(c))
    )
    emg = file_emg(signals, bursts=task not in ("stance", "trials"))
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
    for side in (*SIDES, None) if emg.labels and task != "trials" else ():
        own = [*listed.get(side, ()), *offered_sources(recording, side)]
        own = own or further_offers(recording, emg, side)
        own = [replace(o, cycles=0) if are_steps(recording, emg, side, o) else o for o in own]
        offers[side] = sorted(own, key=lambda offer: not offer.cycles)
    counted = {side: [o for o in own if o.cycles] for side, own in offers.items()}
    movement = movement_of(path, recording, emg, counted)
    if movement.task == "stance" and task is None:
        emg = file_emg(signals, bursts=False)
    offers, astray = _by_side(offers), set()
    for side, own in offers.items() if movement.task == "gait" else ():
        wrong = [offer for offer in own if out_of_phase(recording, emg, side, offer)]
        offers[side] = sorted(own, key=lambda offer: (not offer.cycles, offer in wrong))
        if own and offers[side][0] in wrong:
            astray.add(side)
    stance = stance_keys(recording)
    return replace(
        found, emg=emg, movement=movement, offers=offers, astray=frozenset(astray), stance=stance
    )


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
