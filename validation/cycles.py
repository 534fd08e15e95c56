"""Compare strikes from heel markers and force plates with the events of real C3D files.

Usage: ``python validation/cycles.py FOLDER``, where FOLDER holds the files named below.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import synspec
from synspec.errors import DataError
from synspec.graph.cycles.sources import find, gather
from synspec.model.recording import Recording, Side
from synspec.spec.base import Section
from synspec.spec.cycle_sources import FromEvents, FromForce, FromMarker
from synspec.spec.cycles import Cycles, MarkerRules

FILES = ("vicon_treadmill.c3d", "vicon_walk.c3d", "vicon_idle_emg.c3d")
SIDES: tuple[Side, ...] = ("right", "left")
RULES: dict[str, tuple[Section, MarkerRules]] = {
    "marker, `impact`": (FromMarker(), MarkerRules()),
    "marker, `lowest`": (FromMarker(), MarkerRules(strike="lowest")),
    "force": (FromForce(), MarkerRules()),
}


def strikes(recording: Recording, side: Side, source: Section, rules: MarkerRules) -> list[float]:
    """Give the ends of the cycles that a source finds and keeps."""
    try:
        cycles = find(source, gather(source, recording, None, side), Cycles(marker=rules))
    except DataError:
        return []
    return sorted({time for c in cycles if c.kept for time in (c.start_s, c.end_s)})


def row(label: str, recordings: list[Recording], source: Section, rules: MarkerRules) -> None:
    """Print how far the strikes of both feet lie from the nearest event of the same foot."""
    errors, events = [], 0
    for recording in recordings:
        for side in SIDES:
            marked = np.array(strikes(recording, side, FromEvents(), rules))
            events += len(marked)
            errors += [min(t - marked, key=abs) for t in strikes(recording, side, source, rules)]
    ms = 1000 * np.array(errors)
    print(
        f"| {label} | {len(ms)} of {events} | {ms.mean():+.0f} | {np.median(abs(ms)):.0f} "
        f"| {abs(ms).max():.0f} |"
    )


def spoilt(recording: Recording, seed: int, noise_mm: float = 0, gap_s: float = 0) -> Recording:
    """Add white noise to the heel markers, and a gap at a random place in every second."""
    rng, heels = np.random.default_rng(seed), []
    for heel in map(recording.marker, ("RHEE", "LHEE")):
        data = heel.data + rng.normal(0, noise_mm, heel.data.shape)
        second, gap = round(heel.rate_hz), round(gap_s * heel.rate_hz)
        for start in range(0, len(data) - second, second):
            first = start + rng.integers(1, second - gap)
            data[first : first + gap] = np.nan
        heels.append(replace(heel, data=data))
    return replace(recording, markers=tuple(heels))


def main(folder: Path) -> None:
    """Print the rows of the tables in docs/validation-cycles.md."""
    recordings = [synspec.read(folder / name) for name in FILES]
    for name, recording in zip(FILES, recordings, strict=True):
        for label, (source, rules) in RULES.items():
            row(f"{name} | {label}", [recording], source, rules)
    print()
    for lowpass_hz in (10, 15, 20, None):
        row(f"low-pass {lowpass_hz}", recordings, FromMarker(), MarkerRules(lowpass_hz=lowpass_hz))
    for harm in ({"noise_mm": 0.5}, {"noise_mm": 1}, {"gap_s": 0.05}, {"gap_s": 0.1}):
        copies = [spoilt(recording, seed, **harm) for recording in recordings for seed in range(10)]
        row(str(harm), copies, FromMarker(), MarkerRules())


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
