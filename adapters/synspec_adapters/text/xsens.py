"""The text that Xsens MT Manager and Movella DOT export: one inertial sensor in each file."""

import re
from dataclasses import replace

import numpy as np

from synspec.model.arrays import Floats
from synspec.model.recording import Recording
from synspec.model.text import fold, number
from synspec_adapters.signals.columns import Column
from synspec_adapters.text.header import find_header
from synspec_adapters.text.tables import TableSource, named_columns

NAMES = r"packetcounter\W.*\b(?:gyr|acc)_x\b"
_RATE = re.compile(r"(?:update|sample|output) ?rate\W*(\d+(?:[.,]\d+)?) *hz", re.IGNORECASE)
_PACKETS = 2**16  # MT Manager's counter starts again after this many
_TICKS = 2**32
# The rates of the MTw and MTi sensors. Those of the DOT are among them.
_RATES_HZ = (20, 25, 30, 40, 50, 60, 75, 80, 100, 120, 200, 400)
_UNITS = {"acc": "m/s^2", "freeacc": "m/s^2", "velinc": "m/s", "mag": "a.u.", "quat": "a.u."}
_UNITS |= dict.fromkeys(["roll", "pitch", "yaw", "euler"], "deg")


def read_xsens(source: TableSource) -> Recording:
    """Read the sensor's channels. A packet that was lost is a missing sample."""
    header = find_header(source.document, source.spelling)
    body = source.body(header)
    columns = {fold(column.label): column for column in named_columns(header, body)}
    packets = _unwrapped(columns.pop("packetcounter").data, _PACKETS)
    ticks = columns.pop("sampletimefine", None)
    # MT Manager states no unit and writes rad/s. The DOT writes deg/s, and counts microseconds.
    from_manager = any(line.lstrip('"').startswith("//") for line in header.prose)
    units = _UNITS | ({"gyr": "rad/s"} if from_manager else {})
    stated = next(filter(None, map(_RATE.search, header.prose)), None)
    rate_hz = number(stated[1], ".,") if stated else None
    rate_hz = rate_hz or _rate_of_ticks(ticks, packets) or _rate_of_increments(columns)
    signals = [
        replace(column, unit=column.unit or units.get(name.split("_")[0], ""), rate_hz=rate_hz)
        for name, column in columns.items()
        if column.role == "signal"
    ]
    return source.assemble([Column("PacketCounter", packets, role="counter"), *signals], body)


def _unwrapped(counts: Floats, period: int) -> Floats:
    wraps = np.diff(counts, prepend=counts[:1]) < -period / 2
    return np.asarray(counts + period * np.cumsum(wraps))


def _usual(rate_hz: float) -> float | None:
    return next((float(usual) for usual in _RATES_HZ if abs(rate_hz / usual - 1) < 0.02), None)


def _rate_of_ticks(ticks: Column | None, packets: Floats) -> float | None:
    """Give the rate by the sensor's clock, which ticks at 10 kHz, or in the DOT at 1 MHz."""
    if ticks is None or len(packets) < 2 or not np.isfinite(ticks.data).all():
        return None
    per_packet = float(np.ptp(_unwrapped(ticks.data, _TICKS))) / max(float(np.ptp(packets)), 1)
    return (_usual(1e4 / per_packet) or _usual(1e6 / per_packet)) if per_packet else None


def _rate_of_increments(columns: dict[str, Column]) -> float | None:
    """Give the rate by the change of velocity in each sample, which is acceleration over rate."""
    names = [f"{kind}_{axis}" for kind in ("acc", "velinc") for axis in "xyz"]
    if not set(names) <= set(columns):
        return None
    values = np.nan_to_num([columns[name].data for name in names])
    acceleration, increment = (np.linalg.norm(part, axis=0).sum() for part in np.split(values, 2))
    return _usual(acceleration / increment) if increment else None
