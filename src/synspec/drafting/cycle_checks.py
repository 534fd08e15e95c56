"""Test sources of cycles against the muscles' activity, and find those that need keys."""

from dataclasses import replace

import numpy as np

from synspec.drafting.channels import FileEmg
from synspec.graph.cycle_offers import Offer, offer_of
from synspec.graph.cycles.common import named
from synspec.graph.signals.levels import level_of
from synspec.graph.tasks.gait.pattern import Walk, walk_of
from synspec.methods.walking import shapes
from synspec.model.recording import Recording, Side
from synspec.model.trial import Trial

_LONGEST_STEP_S = 0.9
_FEWEST_STEPS, _MOST_STEPS = 4, 40
_LEAST_GAIN = 0.4
_LEAST_FIT = 0.45
_HEEL = r"(?:heel?|cal|calc|calcaneus|fcc)"
_NUMBERED_FORCE = r"(?:force|grf|fp|plate)?(?:fz\d|f?\df?z)"


def _walk(recording: Recording, emg: FileEmg, side: Side | None, offer: Offer) -> Walk | None:
    levels = tuple(
        replace(level_of(channel, raw_emg=emg.signal == "raw"), label=muscle)
        for muscle, label in emg.own_muscles(side or min(emg.sides, default=None)).items()
        if len((channel := recording.channel(label)).known) == len(channel.data)
    )
    walk = walk_of((Trial("", levels),), offer.segments) if levels else None
    return walk if walk and walk.muscles else None


def out_of_phase(recording: Recording, emg: FileEmg, side: Side | None, offer: Offer) -> bool:
    """Say whether the muscles fit typical walking only if the cycles are shifted."""
    walk = _walk(recording, emg, side, offer) if offer.cycles else None
    return walk is not None and walk.out_of_phase


def further_offers(recording: Recording, emg: FileEmg, side: Side | None) -> list[Offer]:
    """Offer a heel that is three channels, or the plates that fit the muscles' timing."""
    axes = [named(recording.channels, _HEEL + axis, side) for axis in "xyz"]
    if all(len(own) == 1 for own in axes):
        entry = {"from": "marker", "marker": [own[0].label for own in axes]}
        if offer := offer_of(entry, recording, side):
            return [offer]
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
