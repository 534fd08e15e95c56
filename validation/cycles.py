"""Compare strikes from heel markers and force plates with the events of real C3D files.

Usage: ``python validation/cycles.py FOLDER``, where FOLDER holds the files named below in
``c3d/``, and trials that are cut to one cycle in ``overground/``.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import synspec
from synspec.errors import DataError
from synspec.graph.cycles.marker import heel_of, path_of
from synspec.graph.cycles.sources import find, gather
from synspec.methods.cycles.marker_path import upward_axes
from synspec.model.recording import Recording, Side
from synspec.spec.base import Section
from synspec.spec.cycle_sources import FromEvents, FromForce, FromMarker
from synspec.spec.cycles import Cycles, MarkerRules

FILES = ("vicon_treadmill.c3d", "vicon_walk.c3d", "vicon_idle_emg.c3d")
SIDES: tuple[Side, ...] = ("right", "left")
RULES: dict[str, tuple[Section, MarkerRules]] = {
    "marker, `impact`": (FromMarker(), MarkerRules()),
    "marker, `contact`": (FromMarker(), MarkerRules(strike="contact")),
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


def axes_right(recordings: list[Recording], lift: float, sway_mm: float) -> str:
    """Count the heels whose z is found to point up, with its lift scaled and a sway added."""
    right = warned = 0
    heels = [heel for r in recordings for side in SIDES if (heel := heel_of(r, side))]
    for heel in heels:
        data = heel.data * [1, 1, lift]
        forward = int(np.argmax(np.ptp(np.diff(data[:, :2], axis=0), axis=0)))
        speed = np.gradient(data[:, forward])
        speed = abs(speed - np.median(speed[data[:, 2] < np.median(data[:, 2])]))
        data[:, 1 - forward] += sway_mm * (speed / speed.max()) ** 2
        axes = upward_axes(path_of(replace(heel, data=data), MarkerRules()))
        right += axes[:1] == [(2, 1)]
        warned += axes[:1] != [(2, 1)] and len(axes) != 1
    return f"{right} of {len(heels)} | {warned}"


def main(folder: Path) -> None:
    """Print the rows of the tables in docs/validation-cycles.md."""
    recordings = [synspec.read(folder / "c3d" / name) for name in FILES]
    for name, recording in zip(FILES, recordings, strict=True):
        for label, (source, rules) in RULES.items():
            row(f"{name} | {label}", [recording], source, rules)
    trials = [synspec.read(path) for path in sorted((folder / "overground").glob("*.c3d"))]
    for label, (source, rules) in RULES.items():
        if isinstance(source, FromMarker):
            row(f"overground | {label}", trials, source, rules)
    print()
    for lift, sway_mm in ((1, 0), (1, 150), (0.35, 0), (0.35, 75)):
        print(f"| {lift:.0%} | {sway_mm} | {axes_right(trials, lift, sway_mm)} |")
    print()
    for lowpass_hz in (10, 15, 20, None):
        row(f"low-pass {lowpass_hz}", recordings, FromMarker(), MarkerRules(lowpass_hz=lowpass_hz))
    for harm in ({"noise_mm": 0.5}, {"noise_mm": 1}, {"gap_s": 0.05}, {"gap_s": 0.1}):
        copies = [spoilt(recording, seed, **harm) for recording in recordings for seed in range(10)]
        for rule in ("impact", "contact"):
            row(f"{harm}, {rule}", copies, FromMarker(), MarkerRules(strike=rule))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
