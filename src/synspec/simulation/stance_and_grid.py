"""Save a simulated stance, or a walk with an electrode grid, with its study and its truth."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from synspec.errors import FormatError
from synspec.formats.recordings import write
from synspec.methods.simulation import grid
from synspec.methods.simulation.stance import SingleLegStance, on_two_devices
from synspec.model.recording import Recording
from synspec.model.table import MUSCLE, Table
from synspec.simulation.lab_files import Saved, save_simulation
from synspec.spec.builtin import vocabulary
from synspec.spec.muscles import parse_muscle


def abbreviated(recording: Recording, muscles: Sequence[str]) -> tuple[Recording, dict[str, Any]]:
    """Label muscles as a lab would, within the 16 characters that some formats allow."""
    labels = {m: m.replace(b := parse_muscle(m).base, vocabulary()[b][0]) for m in muscles}
    channels = tuple(replace(c, label=labels.get(c.label, c.label)) for c in recording.channels)
    return replace(recording, channels=channels), labels


def save_stance(stance: SingleLegStance, path: Path, *, two_devices: bool = False) -> Saved:
    """Write a stance; with `two_devices`, its forces go to ``<name>_force`` beside it."""
    recording, labels = abbreviated(stance.recording, stance.muscles)
    device = "plate/" if two_devices else ""
    signals = {"footswitch": "Fsw", "force_ap": f"{device}Fx", "force_ml": f"{device}Fz"}
    source = {"side": "right", "channels": labels, "stance": signals}
    force_file, plate = path.parent / f"{path.stem}_force{path.suffix}", None
    if two_devices:
        # Where a study is there, `save_simulation` sees whether it is an earlier simulation's.
        if force_file.exists() and not path.with_suffix(".yaml").exists():
            raise FormatError(f"{force_file} exists, and would be replaced. Choose another name.")
        recording, plate = on_two_devices(recording)
        entry = {"file": f"{{folder}}/{{stem}}_force{path.suffix}", "trigger": "Trigger"}
        source |= {"trigger": "Trigger", "devices": {"plate": entry}}
    wobbles = Table.of(
        "wobbles",
        "The planted wobbles.",
        {"start_s": "Start, in seconds.", "end_s": "End, in seconds."},
        ((start, start + 1) for start in stance.wobbles_s),
    )
    weights = Table.of(
        "weights",
        "The planted synergies.",
        {
            "synergy": "Synergy, from 1.",
            "strategy": "Its balance strategy.",
            **MUSCLE,
            "weight": "Each synergy has a maximum of 1.",
        },
        (
            (synergy + 1, stance.strategies[synergy], stance.muscles[muscle], weight)
            for (synergy, muscle), weight in np.ndenumerate(stance.weights.T)
        ),
    )
    saved = save_simulation(path, recording, "sls-standard", source, [wobbles, weights])
    return replace(saved, warnings=saved.warnings + write(plate, force_file)) if plate else saved


def save_grid(walk: grid.GridWalk, path: Path) -> Saved:
    """Write a walk with a grid, and a study that takes the grid's proximal site."""
    recording, labels = abbreviated(walk.recording, walk.muscles)
    numbered = {"labels": "RF{nn}", "rows": grid.ROWS, "columns": grid.COLUMNS, "order": "by_row"}
    thigh = {
        "electrodes": numbered,
        "spacing_mm": grid.SPACING_MM,
        "first_row_mm": grid.FIRST_ROW_MM,
        "segment_mm": grid.THIGH_MM,
        "bad": [grid.BAD],
    }
    source = {
        "side": "right",
        "channels": {grid.MUSCLE: {"grid": "thigh", "site": "proximal"}} | labels,
        "grids": {"thigh": thigh},
        "cycles": {"from": "table", "file": f"{path.stem}_strikes.csv", "strike": "strike_s"},
    }
    bursts = Table.of(
        "bursts",
        "The bursts planted in rectus femoris.",
        {
            "burst": "The part of the muscle that is active.",
            "centre_percent": "Centre, in percent of the cycle.",
            "sd_percent": "Standard deviation, in percent of the cycle.",
            "from_percent": "Proximal end, in percent of the thigh.",
            "to_percent": "Distal end, in percent of the thigh.",
        },
        ((name, *burst) for name, burst in grid.BURSTS.items()),
    )
    # Not every format holds events, so the study reads the strikes from their table.
    strikes = Table(
        "strikes",
        "The right foot's strikes.",
        {"strike_s": walk.strikes_s},
        {"strike_s": "Time of the strike."},
    )
    return save_simulation(path, recording, "gait-clinical", source, [bursts, strikes])
