"""Save a simulated walk or ride, with the study that suits its sensor and its format."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from synspec.methods.resample import sample_at
from synspec.methods.simulation.gait import STANCE
from synspec.methods.simulation.sensors import LEVELS_V
from synspec.methods.simulation.trials import CyclingSensor, GaitSensor, Simulated
from synspec.model.recording import Channel, Recording
from synspec.model.table import Table
from synspec.simulation.lab_files import Saved, save_simulation
from synspec.simulation.synergy_files import synergy_tables
from synspec.spec.builtin import muscle_sets
from synspec.spec.muscles import unknown_muscle

_SOURCES: dict[str, dict[str, Any]] = {
    "events": {"from": "events"},
    "footswitch": {"from": "footswitch", "heel": "Fsw_heel", "forefoot": ["Fsw_met1", "Fsw_met5"]},
    "four-level": {"from": "footswitch", "channel": "Fsw", "levels": LEVELS_V},
    "on-off": {"from": "footswitch", "channel": "Fsw"},
    "marker": {"from": "marker"},
    "force": {"from": "force", "channel": "Fz"},
    "trigger": {"from": "trigger", "channel": "Trigger"},
    "crank": {"from": "crank", "channel": "Crank"},
}
_KEEP_EVENTS = (".c3d", ".nwb", ".edf", ".bdf")
_GROUP = 10


def save_gait(
    walk: Simulated, sensor: GaitSensor, path: Path, inputs: Iterable[Path] = ()
) -> Saved:
    """Save a walk. Its study drops whatever odd cycles were planted."""
    muscles, straight = walk.truth.muscles, ~walk.turning
    typical = np.array(walk.contacts) == "HFPS"
    standard = set(muscles) == set(muscle_sets()["gait-12"])
    # Each turn also costs the two cycles beside it.
    grouped = (straight & typical).sum() - walk.turning.sum() >= _GROUP
    changes: dict[str, Any] = {} if standard else _for_muscles(muscles)
    if not (straight & typical).all():
        changes["segmentation"] = ({} if typical.all() else {"contacts": ["HFPS"]}) | (
            {} if straight.all() else {"turns": {"by": "heading_or_duration"}}
        )
    base = "gait-standard" if grouped else "gait-clinical"
    return _save(walk, _SOURCES[sensor], path, base, changes, inputs)


def save_cycling(
    ride: Simulated, sensor: CyclingSensor, path: Path, inputs: Iterable[Path] = ()
) -> Saved:
    """Save a ride, with a study that follows cycling-moretti-2021."""
    muscles = ride.truth.muscles
    changes = {} if set(muscles) == set(muscle_sets()["moretti-8"]) else _for_muscles(muscles)
    if len(ride.contacts) < _GROUP:
        changes["grouping"] = {"cycles": "all"}
    source = _SOURCES[sensor] | ({"at_deg": 0} if sensor == "trigger" else {})
    return _save(ride, source, path, "cycling-moretti-2021", changes, inputs)


def _for_muscles(muscles: tuple[str, ...]) -> dict[str, Any]:
    added: dict[str, list[str]] = {m: [] for m in muscles if unknown_muscle(m, ())}
    return {"muscles": list(muscles)} | ({"vocabulary": added} if added else {})


def _save(
    simulated: Simulated,
    cycles: dict[str, Any],
    path: Path,
    base: str,
    changes: dict[str, Any],
    inputs: Iterable[Path],
) -> Saved:
    recording, suffix = simulated.recording, path.suffix.lower()
    tables = [*synergy_tables(simulated.truth), _cycles_table(simulated)]
    if recording.markers:
        label: str | list[str] = recording.markers[0].label
        if suffix != ".c3d":
            recording, label = _marker_as_channels(recording)
        cycles = cycles | {"marker": label, "up": "z"}
    if recording.events and suffix not in _KEEP_EVENTS:
        recording = replace(recording, events=())
        tables.append(_events_table(simulated))
        file = f"{path.stem}_events.csv"
        cycles = {"from": "table", "file": file, "strike": "strike_s", "toe_off": "toe_off_s"}
    channels = dict(zip(simulated.truth.muscles, simulated.truth.muscles, strict=True))
    source = {"side": simulated.side, "channels": channels, "cycles": cycles}
    protocol = {"extends": base, **changes} if changes else base
    return save_simulation(path, recording, protocol, source, tables, inputs=inputs)


def _marker_as_channels(recording: Recording) -> tuple[Recording, list[str]]:
    (marker,), emg = recording.markers, recording.channels[0]
    times = np.arange(len(emg.data)) / emg.rate_hz
    added = [
        Channel(
            f"{marker.label}_{axis}", sample_at(x, times, rate_hz=marker.rate_hz), emg.rate_hz, "mm"
        )
        for axis, x in zip("xyz", marker.data.T, strict=True)
    ]
    return Recording((*recording.channels, *added)), [channel.label for channel in added]


def _cycles_table(simulated: Simulated) -> Table:
    about = {
        "start_s": "When the cycle starts.",
        "end_s": "When it ends.",
        "contacts": "Its sequence of foot contacts.",
        "turn": "Whether it is part of a turn.",
    }
    strikes = simulated.strikes_s
    rows = zip(strikes[:-1], strikes[1:], simulated.contacts, simulated.turning, strict=True)
    return Table.of("cycles", "The planted cycles.", about, rows)


def _events_table(simulated: Simulated) -> Table:
    strikes = simulated.strikes_s
    toe_offs = [*(strikes[:-1] + STANCE * np.diff(strikes)), None]
    about = {"strike_s": "Time of the strike.", "toe_off_s": "Time of the toe-off that follows."}
    return Table.of(
        "events", f"The {simulated.side} foot's events.", about, zip(strikes, toe_offs, strict=True)
    )
