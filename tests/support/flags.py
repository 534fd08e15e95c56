"""Simulated walks with neutral labels, analysed in memory for their flags."""

from dataclasses import replace

import synspec
from synspec.methods.simulation.gait import from_template, simulate_walk
from synspec.model.recording import Event

QUICK = {
    "extends": "gait-clinical",
    "segmentation": {"points": 50},
    "factorization": {"restarts": 1},
    "rank": {"kind": "vaf_threshold", "total": 10},  # so far from any VAF that no rank is marginal
}
FOUR = ("vastus_medialis", "biceps_femoris", "tibialis_anterior", "soleus")


def walk(cycles=8, muscles=FOUR, template=None, **options):
    """A recording whose channels are labelled by muscle."""
    synergies = template and from_template(template)
    made = simulate_walk(synergies, cycles=cycles, **{"rate_hz": 1000.0, **options}).recording
    return replace(made, channels=tuple(c for c in made.channels if c.label in muscles))


def with_signals(recording, **signals):
    channels = (replace(c, data=signals.get(c.label, c.data)) for c in recording.channels)
    return replace(recording, channels=tuple(channels))


def with_strikes(recording, move):
    """Keep only the strikes, each at `move` of its time."""
    times = [move(e.time_s) for e in recording.events if e.label == "Foot Strike"]
    return replace(recording, events=tuple(Event("Foot Strike", t, "right") for t in times))


def analysed(recordings, protocol=(), **source):
    first = recordings[0] if isinstance(recordings, list) else recordings
    source = {"side": "right", "channels": {c.label: c.label for c in first.channels}} | source
    return synspec.analyze(recordings, QUICK | dict(protocol), source, jobs=1)


def codes(result):
    return sorted(flag.code for flag in result.flags)
