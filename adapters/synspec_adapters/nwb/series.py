"""One NWB time series: its scale, its clock and the labels of its columns."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from synspec.errors import DataError, count
from synspec.model.arrays import Floats
from synspec_adapters.limits import check_samples
from synspec_adapters.nwb.nodes import dataset, text, text_column
from synspec_adapters.signals.timebase import Uneven, fit

_NO_UNIT = ("unknown", "n/a", "n.a.", "na", "none")


@dataclass(frozen=True, eq=False)
class Series:
    """A series in its unit, on an even clock.

    Attributes
    ----------
    data : (columns, samples) array
    start_s : float
        On the session's clock.
    note : dict
        What synspec's writer said of the series; empty for another's.
    """

    data: Floats
    labels: list[str]
    rate_hz: float
    unit: str
    start_s: float
    is_position: bool
    note: dict[str, Any]
    description: str


def is_series(group: Any) -> bool:
    """Say whether a group is a time series of numbers."""
    data = dataset(group, "data")
    timed = "starting_time" in group or "timestamps" in group
    return timed and data is not None and data.dtype.kind in "fiub"


def read_series(group: Any, name: str, file: str, warnings: list[str]) -> Series:
    """Read a series. A `DataError` says why it is no evenly sampled signal."""
    stored = group["data"]
    if stored.ndim not in (1, 2) or not stored.size:
        raise DataError(f"its data have the shape {stored.shape}, not samples × channels")
    if stored.ndim == 2 and stored.shape[1] > max(stored.shape[0], 256):
        raise DataError(f"its data have the shape {stored.shape}, but time must run down the rows")
    data = np.array(stored[()].reshape(len(stored), -1).T, float, order="C")
    data *= _number(stored.attrs.get("conversion", 1))
    if (factors := dataset(group, "channel_conversion")) is not None:
        data *= np.array([_number(factor) for factor in factors[()]])[:, None]
    data += _number(stored.attrs.get("offset", 0))
    if "starting_time" in group:
        start = group["starting_time"]
        start_s, rate_hz = float(start[()]), _number(start.attrs.get("rate", 0))
        if not (0 < rate_hz < np.inf and np.isfinite(start_s)):
            raise DataError(f"its rate is {rate_hz:g} Hz and its start {start_s:g} s")
    else:
        data, start_s, rate_hz = _evenly(data, dataset(group, "timestamps"), name, file, warnings)
    unit = text(stored.attrs.get("unit", ""))
    is_position = text(group.attrs.get("neurodata_type", "")) == "SpatialSeries" and len(data) == 3
    note, description = _note(group), text(group.attrs.get("description", ""))
    # The description of several columns is that of none of them.
    if note or len(data) > 1 or description == "no description":
        description = note.get("description", "")
    return Series(
        data,
        [name] if is_position else _labels(group, name, len(data)),
        rate_hz,
        "" if unit.lower() in _NO_UNIT else unit,
        start_s,
        is_position,
        note,
        description,
    )


def _number(value: Any) -> float:
    # Through text, a single-precision 1e-6 does not become 9.99999997e-7.
    return float(str(value))


def _note(group: Any) -> dict[str, Any]:
    try:
        return dict(json.loads(text(group.attrs["comments"]))["synspec"])
    except (KeyError, TypeError, ValueError):
        return {}


def _evenly(
    data: Floats, timestamps: Any, name: str, file: str, warnings: list[str]
) -> tuple[Floats, float, float]:
    """Put samples with timestamps on an even clock, with NaN where some are absent."""
    if timestamps is None or timestamps.shape != data.shape[1:] or len(timestamps) < 2:
        raise DataError("it does not have one timestamp for each of two or more samples")
    try:
        base = fit(np.asarray(timestamps[()], float))
    except Uneven as fault:
        raise DataError(f"its time {fault} at sample {fault.row + 1}") from None
    samples = int(base.places[-1]) + 1
    if absent := samples - len(base.places):
        check_samples(len(data) * samples, file)
        warnings.append(f"'{name}' skips {count(absent, 'sample')}, which are read as missing.")
        present, data = data, np.full((len(data), samples), np.nan)
        data[:, base.places] = present
    return data, float(timestamps[0]), base.rate_hz(1.0)


def _labels(group: Any, name: str, columns: int) -> list[str]:
    """Label columns by the electrodes table, else by a list in the description, else by number."""
    if columns == 1:
        return [name]
    candidates = []
    if (rows := dataset(group, "electrodes")) is not None and "table" in rows.attrs:
        table = group.file[rows.attrs["table"]]
        for column in ("label", "muscle", "location", "channel_name"):
            if cells := text_column(table, (column,)):
                candidates.append([cells[row] for row in rows[()]])
    for key in ("description", "comments"):
        listed = text(group.attrs.get(key, "")).rpartition(":")[2].strip(" .[]()")
        candidates.append([word.strip(" '\"") for word in listed.split(",")])
    for labels in candidates:
        if len(labels) == len(set(labels)) == columns and all(0 < len(x) <= 64 for x in labels):
            return labels
    return [f"{name}_{n}" for n in range(1, columns + 1)]
