"""A walk with an electrode grid over rectus femoris, whose proximal part has a burst of its own."""

from dataclasses import dataclass, replace

import numpy as np

from synspec.methods.simulation.gait import PEAK_MV, simulate_walk
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Recording

MUSCLE = "rectus_femoris"
ROWS, COLUMNS = 16, 2
SPACING_MM, FIRST_ROW_MM, THIGH_MM = 15, 68, 400
BAD = "RF06"

# Each burst: its centre and SD in percent of the cycle, and the stretch of the thigh that it fills.
BURSTS = {"whole": (12, 7, 0, 100), "proximal": (65, 5, 0, 33)}

_DEPTH_MM = 12
_SOURCES_MM = np.arange(40, 340, 5)


@dataclass(frozen=True, eq=False)
class GridWalk:
    """A simulated recording, and the times at which its cycles start.

    Attributes
    ----------
    recording : Recording
        The grid's monopolar channels are RF01 to RF32, row by row from the proximal end. The
        other muscles are bipolar, and labelled by name.
    """

    recording: Recording
    muscles: tuple[str, ...]
    strikes_s: Floats


def simulate_grid(
    *, cycles: int = 20, rate_hz: float = 2000.0, snr_db: float = 25.0, seed: int = 0
) -> GridWalk:
    """Simulate a walk with a grid of 16 × 2 electrodes, one of which has a poor contact.

    Independent noise sources lie along the muscle, and each electrode sees them fall off with
    distance. All electrodes share a mains hum larger than the EMG.
    """
    walk = simulate_walk(cycles=cycles, rate_hz=rate_hz, snr_db=snr_db, seed=seed)
    rng = np.random.default_rng([seed, 1])
    others = [channel for channel in walk.recording.channels if channel.label != MUSCLE]
    time = np.arange(len(others[0].data)) / rate_hz
    percent = 100 * (np.interp(time, walk.strikes_s, np.arange(len(walk.strikes_s))) % 1)
    shapes = {n: np.exp(-0.5 * ((percent - at) / sd) ** 2) for n, (at, sd, _, _) in BURSTS.items()}
    along_mm = FIRST_ROW_MM + SPACING_MM * np.repeat(np.arange(ROWS), COLUMNS)
    across_mm = SPACING_MM * (np.tile(np.arange(COLUMNS), ROWS) - (COLUMNS - 1) / 2)
    signals = 10 ** (-snr_db / 20) * rng.standard_normal((ROWS * COLUMNS, len(time)))
    for source_mm in _SOURCES_MM:
        drive = sum(
            shapes[name]
            for name, (_, _, first, last) in BURSTS.items()
            if first <= 100 * source_mm / THIGH_MM <= last
        )
        seen = _DEPTH_MM**2 / (_DEPTH_MM**2 + (along_mm - source_mm) ** 2 + across_mm**2)
        signals += np.outer(seen, drive * rng.standard_normal(len(time)))
    signals += 2 * np.sin(2 * np.pi * 50 * time)
    grid = []
    for number, signal in enumerate(signals, 1):
        if (label := f"RF{number:02}") == BAD:
            signal = signal + 10 * rng.standard_normal(len(time))
        grid.append(Channel(label, PEAK_MV * signal, rate_hz, "mV"))
    recording = replace(walk.recording, channels=(*others, *grid))
    return GridWalk(recording, tuple(channel.label for channel in others), walk.strikes_s)
