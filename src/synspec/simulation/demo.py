"""The demo's data: a simulated walk, saved the way a lab would have it."""

from pathlib import Path

from synspec.methods.simulation.gait import simulate_walk
from synspec.simulation.lab_files import save_simulation


def write_demo(folder: Path) -> Path:
    """Write a walk of 60 cycles as a C3D file, with a study that runs it. Give the study's path."""
    walk = simulate_walk(cycles=60)
    channels = {muscle: muscle for muscle in walk.truth.muscles}
    source = {"side": "right", "channels": channels, "cycles": {"from": "events"}}
    return save_simulation(folder / "demo.c3d", walk.recording, "gait-standard-2", source).study
