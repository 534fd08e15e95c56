"""Simulate a walk for each lab, and save it in that lab's format, labels, unit and rate."""

from dataclasses import replace
from pathlib import Path

import synspec
from synspec.formats.recordings import write
from synspec.formats.tables import write_table
from synspec.methods.simulation.gait import simulate_walk
from synspec.model.table import Table

HERE = Path(__file__).parent
# Each lab's rate in Hz, its unit, and how many of that unit make a millivolt.
LABS = {"lab-a": (2000, "V", 1e-3), "lab-b": (1000, "uV", 1e3), "lab-c": (1500, "mV", 1.0)}

for seed, (lab, (rate_hz, unit, per_mv)) in enumerate(LABS.items()):
    (entry,) = synspec.load_study(HERE / lab / "study.yaml").recordings
    # The simulation has one gastrocnemius, which serves for either head.
    labels = {
        m.replace("medialis", "lateralis") if m.startswith("gastroc") else m: label
        for m, label in entry.source.channels.items()
    }
    walk = simulate_walk(cycles=20, rate_hz=rate_hz, seed=seed)
    channels = tuple(
        replace(channel, label=labels[channel.label], data=channel.data * per_mv, unit=unit)
        for channel in walk.recording.channels
    )
    recording = replace(walk.recording, channels=channels)
    if entry.source.cycles.from_ == "table":
        about = {entry.source.cycles.strike: "Time of a strike."}
        strikes = Table.of("strikes", "Heel strikes.", about, zip(walk.strikes_s))
        write_table(strikes, HERE / lab / entry.source.cycles.file)
        recording = replace(recording, events=())
    write(recording, HERE / lab / entry.files[0])
    print(f"Wrote {lab}/{entry.files[0]}")
