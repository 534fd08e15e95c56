"""Force plates of types 1 to 4: from their channels to the ground reaction force."""

from collections.abc import Sequence

import numpy as np

from synspec.model.arrays import Floats
from synspec.model.recording import Channel, PlateSetup, Track
from synspec_adapters.c3d.parameters import Parameters

_CHANNELS = {1: 6, 2: 6, 3: 8, 4: 6}
# Type 3 lists Fx12, Fx34, Fy14, Fy23 and the four corners' Fz.
_SUMS = np.repeat(np.eye(3), [2, 2, 4], axis=1)
_LEAST_LOAD_N = 50.0  # our choice: above a plate's noise, and below a small child's weight


def force(setup: PlateSetup, channels: Sequence[Channel]) -> Floats:
    """Give the force that a plate's channels state, along the lab's axes, as (samples, 3)."""
    mixing = {3: _SUMS, 4: setup.calibration[:3]}.get(setup.type, np.eye(3))
    signals = np.column_stack([channels[i].data for i in setup.channels[: mixing.shape[1]]])
    with np.errstate(invalid="ignore"):
        return np.asarray(signals @ (_axes(setup.corners) @ mixing).T)


def is_inverted(setup: PlateSetup, stated: Floats) -> bool:
    """Say whether a load points down, as in files that store the force on the plate."""
    vertical = np.nan_to_num(stated[:, np.abs(_axes(setup.corners)[:, 2]).argmax()])
    return bool(-vertical.min() > max(_LEAST_LOAD_N, 2 * vertical.max()))


def _axes(corners: Floats) -> Floats:
    """Give the plate's x, y and z in the lab, as columns; NaN if the corners span no area."""
    x = corners[0] - corners[1]
    z = np.cross(x, corners[0] - corners[3])
    axes = np.column_stack([x, np.cross(z, x), z])
    with np.errstate(invalid="ignore"):
        return np.asarray(axes / np.linalg.norm(axes, axis=0))


def read_plates(
    parameters: Parameters, channels: Sequence[Channel], warnings: list[str], *, added_from: int
) -> tuple[list[Track], dict[str, PlateSetup]]:
    """Read each plate that is fully described, and warn of the others.

    Channels from the index `added_from` on were added by the writer, and hold the force as it is.
    """
    plates, setups = [], {}
    for index in range(min(parameters.whole("FORCE_PLATFORM:USED", 0), 255)):
        setup = _setup(parameters, index, len(channels))
        if isinstance(setup, str):
            warnings.append(f"Force plate {index + 1} is read only as channels: {setup}.")
            continue
        data, added = force(setup, channels), min(setup.channels) >= added_from
        if not added and is_inverted(setup, data):
            data = -data
            warnings.append(
                f"Force plate {index + 1} points down under load, so its force was negated."
            )
        source = channels[setup.channels[0]]
        unit = source.unit if added else "N"
        plates.append(Track(str(index + 1), data, source.rate_hz, unit))
        if not added:
            setups[plates[-1].label] = setup
    return plates, setups


def _setup(parameters: Parameters, index: int, channels: int) -> PlateSetup | str:
    """Give a plate's setup, or the reason why it has none."""

    def part(name: str, width: int) -> Floats:
        values = parameters.array(f"FORCE_PLATFORM:{name}").astype(float)
        return values[index * width : (index + 1) * width]

    def width(name: str) -> int:
        values = parameters.values.get(f"FORCE_PLATFORM:{name}", [])
        return 0 if isinstance(values, list) or not values.ndim else int(values.shape[-1])

    kind = int(part("TYPE", 1).sum())
    if kind not in _CHANNELS:
        return f"it is of type {kind}, and synspec knows types 1 to 4"
    listed = tuple(int(n) - 1 for n in part("CHANNEL", width("CHANNEL"))[: _CHANNELS[kind]])
    if len(listed) < _CHANNELS[kind] or not all(0 <= n < channels for n in listed):
        return "the file does not say which channels it feeds"
    corners = part("CORNERS", 12)
    if len(corners) < 12 or not np.isfinite(_axes(corners.reshape(4, 3))).all():
        return "the file does not say where it lies"
    calibration: Floats = np.eye(6)
    if kind == 4:
        rows = max(width("CAL_MATRIX"), 6)
        stored = part("CAL_MATRIX", 6 * rows)
        if len(stored) < 6 * rows or not stored.any():
            return "its calibration matrix is missing"
        calibration = stored.reshape(6, rows).T[:6]
    origin = np.append(part("ORIGIN", 3), np.zeros(3))[:3]
    return PlateSetup(kind, listed, corners.reshape(4, 3), origin, calibration)
