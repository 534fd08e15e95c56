"""The parameter groups that describe a recording in a C3D file."""

from collections.abc import Sequence

import numpy as np

from synspec.model.arrays import Array
from synspec.model.recording import Channel, Event, PlateSetup, Subject, Track
from synspec_adapters.c3d.encoding import Group
from synspec_adapters.c3d.reader import MODEL_OUTPUTS
from synspec_adapters.fitting import named


def words(value: int | Sequence[int]) -> Array:
    """Give counts as the 16-bit integers that C3D stores."""
    return np.array(value, "<u2")


def point_group(markers: Sequence[Track], rate_hz: float, losses: list[str]) -> Group:
    """Describe the markers. Those in another unit than the first are listed as model outputs."""
    units = list(dict.fromkeys(marker.unit for marker in markers))
    kinds = {unit: kind for kind, unit in MODEL_OUTPUTS.items() if unit and unit in units}
    length, *others = [unit for unit in units if unit not in kinds] or ["mm"]
    if others and others[0]:
        kinds[others.pop(0)] = "SCALAR"
    if lost := [marker for marker in markers if marker.unit in others]:
        losses.append(f"C3D has one unit for markers, '{length}': {named(lost)} lost their own.")
    group: Group = {
        "USED": words(len(markers)),
        "SCALE": np.array(-1, "<f4"),
        "RATE": np.array(rate_hz, "<f4"),
        "LABELS": [marker.label for marker in markers],
        "DESCRIPTIONS": [""] * len(markers),
        "UNITS": [length],
    }
    for unit, kind in kinds.items():
        group[f"{kind}S"] = [marker.label for marker in markers if marker.unit == unit]
        group[f"{kind}_UNITS"] = [unit]
    return group


def analog_group(channels: Sequence[Channel], rate_hz: float) -> Group:
    """Describe channels that are stored in their own units."""
    return {
        "USED": words(len(channels)),
        "RATE": np.array(rate_hz, "<f4"),
        "GEN_SCALE": np.array(1, "<f4"),
        "SCALE": np.ones(len(channels), "<f4"),
        "OFFSET": np.zeros(len(channels), "<i2"),
        "LABELS": [channel.label for channel in channels],
        "DESCRIPTIONS": [channel.description for channel in channels],
        "UNITS": [channel.unit for channel in channels],
    }


def event_group(events: Sequence[Event], first_frame_s: float) -> Group:
    """Describe events, whose times C3D counts from frame 1 in minutes and seconds."""
    return {
        "USED": words(len(events)),
        "LABELS": [event.label for event in events],
        "CONTEXTS": [(event.side or "general").title() for event in events],
        "DESCRIPTIONS": [""] * len(events),
        "SUBJECTS": [""] * len(events),
        "TIMES": np.array([divmod(e.time_s + first_frame_s, 60) for e in events], "<f4"),
        "ICON_IDS": np.zeros(len(events), "<i2"),
        "GENERIC_FLAGS": np.zeros(len(events), "<i2"),
    }


def plate_group(setups: Sequence[PlateSetup]) -> Group:
    """Describe force plates."""
    if not setups:
        return {"USED": words(0)}
    channels = np.zeros((len(setups), max(len(setup.channels) for setup in setups)), "<i2")
    for row, setup in zip(channels, setups, strict=True):
        row[: len(setup.channels)] = np.add(setup.channels, 1)
    return {
        "USED": words(len(setups)),
        "TYPE": words([setup.type for setup in setups]),
        "ZERO": words([0, 0]),
        "CHANNEL": channels,
        "CORNERS": np.array([setup.corners for setup in setups], "<f4"),
        "ORIGIN": np.array([setup.origin for setup in setups], "<f4"),
        "CAL_MATRIX": np.array([setup.calibration.T for setup in setups], "<f4"),
    }


def subject_group(subject: Subject) -> Group:
    """Describe the subject as the study does."""
    group: Group = {"USED": words(1), "NAMES": [subject.id]}
    group |= {key: [text] for key, text in (("SEX", subject.sex), ("AGE", subject.age)) if text}
    if subject.weight_kg:
        group["WEIGHT"] = np.array(subject.weight_kg, "<f4")
    return group
