"""A small cohort of simulated walkers."""

from pathlib import Path

from support.studies import QUICK, short_walk
from synspec.formats.recordings import write

TINY = QUICK | {"factorization": {"restarts": 3, "ranks": [4, 5]}}


def cohort_study(folder: Path, walkers: int):
    """Save walkers s1, s2… in ``data``, and give a study that finds them by a pattern."""
    for n in range(1, walkers + 1):
        recording = short_walk(seed=n).recording
        write(recording, folder / "data" / f"s{n}.c3d")
    channels = {channel.label: channel.label for channel in recording.channels}
    return {
        "protocol": TINY,
        "source": {"side": "right", "channels": channels},
        "recordings": str(folder / "data" / "{subject}.c3d"),
    }
