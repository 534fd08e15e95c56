"""Give columns of numbers their time base, and make channels of them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from synspec.errors import FormatError, count, listing
from synspec.model.arrays import Floats, Ints
from synspec.model.recording import NO_RATE, Channel, ReadOptions, Recording
from synspec_adapters.limits import check_channels, check_samples
from synspec_adapters.signals.names import counts_rows, seconds_per, split_unit, time_unit
from synspec_adapters.signals.timebase import Timebase, Uneven, fit

_SURELY_SECONDS = 0.05  # read as milliseconds, a smaller step would mean a rate above 20 kHz
"""A smaller step cannot be in milliseconds: that would be above 20 kHz."""


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table.

    Attributes
    ----------
    data : (rows,) array
    role : str
        "signal", "time", or "counter" for frame and sample numbers.
    rate_hz : float or None
        The rate that the file's header states.
    """

    label: str
    data: Floats
    unit: str = ""
    role: str = "signal"
    rate_hz: float | None = None

    @classmethod
    def named(
        cls, name: str, data: Floats, unit: str = "", rate_hz: float | None = None
    ) -> "Column":
        """Make a column whose name tells its role, and perhaps its unit."""
        if (of_time := time_unit(name)) is not None:
            return cls(name, data, of_time or unit, "time")
        if counts_rows(name) and _counts(data):
            return cls(name, data, role="counter")
        label, own = split_unit(name)
        return cls(label, data, own or unit, rate_hz=rate_hz)

    def without_padding(self) -> "Column":
        """Cut off the empty cells that fill a short column up to the table's length."""
        return replace(self, data=self.data[: known_length(self.data) or None])


def known_length(data: Floats) -> int:
    """Count the values before the NaN that fill a short row or column up."""
    return int(np.flatnonzero(~np.isnan(data)).max(initial=-1)) + 1


def _counts(data: Floats) -> bool:
    return bool(data[-1] > data[0] and (data == np.rint(data)).all() and np.diff(data).min() >= 0)


@dataclass(frozen=True, eq=False)
class _Clock:
    """When the first `rows` rows were sampled. `places` is None where no sample is missing."""

    rows: int
    rate_hz: float
    start_s: float = 0.0
    places: Ints | None = None


@dataclass
class Assembly:
    """Turns the columns of one file into a recording.

    Attributes
    ----------
    place : callable
        Names a row for a message, such as "line 12".
    """

    file: str
    options: ReadOptions
    place: Callable[[int], str] = lambda row: f"sample {row + 1}"
    warnings: list[str] = field(default_factory=list)

    def recording(self, columns: Sequence[Column]) -> Recording:
        """Make channels. A time column serves the columns after it, up to the next one."""
        signals = [column for column in columns if column.role == "signal"]
        if not signals:
            raise FormatError(f"{self.file} has no column of signals. Export it again.")
        check_channels(len(signals), self.file)
        time = next((c for c in columns if c.role == "time"), None)
        time = time or next((c for c in columns if c.role == "counter"), None)
        clocks: dict[tuple[Column | None, float | None, int], _Clock] = {}
        channels = []
        for column in columns:
            if column.role == "time":
                time = column
            elif column.role == "signal":
                key = (time, column.rate_hz, len(column.data))
                if key not in clocks:
                    clocks[key] = self._clock(time, column)
                channels.append(self._channel(column, clocks[key], len(signals)))
        zero = min(channel.start_s for channel in channels)
        return Recording(
            tuple(replace(c, start_s=round(c.start_s - zero, 12)) for c in channels),
            clock_start_s=zero,
            warnings=tuple(dict.fromkeys(self.warnings)),
        )

    def _channel(self, column: Column, clock: _Clock, channels: int) -> Channel:
        data, beyond = column.data[: clock.rows], column.data[clock.rows :]
        if (untimed := np.nan_to_num(beyond) != 0).any():
            raise FormatError(
                f"{self.file}, {self.place(clock.rows + int(untimed.argmax()))}: "
                f"'{column.label}' has a value but no time. Fill in the time, or delete the row."
            )
        if (infinite := np.isinf(data)).any():
            data = np.where(infinite, np.nan, data)
            self.warnings.append(f"Infinite values of '{column.label}' are read as missing.")
        if clock.places is not None:
            check_samples((int(clock.places[-1]) + 1) * channels, self.file)
            spread = np.full(clock.places[-1] + 1, np.nan)
            spread[clock.places] = data
            data = spread
        return Channel(column.label, data, clock.rate_hz, column.unit, clock.start_s)

    def _clock(self, time: Column | None, signal: Column) -> _Clock:
        given = signal.rate_hz or self.options.rate_hz
        if time is None:
            return _Clock(len(signal.data), self._or_unknown(given))
        stamps = _without_padding(time.data)
        if len(stamps) == 0 and np.isnan(signal.data).all():
            return _Clock(0, self._or_unknown(given))
        stated = seconds_per(time.unit) or seconds_per(self.options.time_unit or "")
        if len(stamps) < 2:
            start = float(np.nansum(stamps)) * (stated or 1)
            return _Clock(len(stamps), self._or_unknown(given), start)
        if (time.role == "counter" or not stated) and _repeats_its_count(stamps, time.role):
            return _Clock(len(signal.data), self._or_unknown(given))
        try:
            base = fit(stamps)
        except Uneven as fault:
            raise FormatError(
                f"{self.file}, {self.place(fault.row)}: '{time.label}' {fault}. Correct it. If "
                "no sample is missing, you can delete that column and give `rate_hz` instead."
            ) from None
        seconds = None if time.role == "counter" else stated or _unit_of(base, given)
        if seconds is not None:
            rate, start = self._rate(base, seconds, given), float(stamps[0]) * seconds
        elif given is None and time.role == "time":
            rate, start = math.nan, 0.0
            self.warnings.append(
                f"'{time.label}' rises by {base.step:g} a row, which may be seconds, milliseconds "
                "or a count, so the sampling rate is unknown. To analyse or convert the file, "
                "give `time_unit` or `rate_hz` in the study's source."
            )
        else:
            rate, start = self._or_unknown(given), 0.0
        return _Clock(len(stamps), rate, start, self._places(base, time))

    def _or_unknown(self, rate_hz: float | None) -> float:
        # NaN lets a file be inspected, while no result can be computed from a guess.
        if rate_hz is None:
            self.warnings.append(NO_RATE)
        return float(rate_hz or math.nan)

    def _rate(self, base: Timebase, seconds: float, given: float | None) -> float:
        if given and base.admits(1 / (given * seconds)):
            return float(given)
        rate = base.rate_hz(seconds)
        if given and abs(given / rate - 1) > 1e-4:
            self.warnings.append(
                f"Its time column gives {rate:g} Hz, which is used, though {given:g} Hz is stated."
            )
        return rate

    def _places(self, base: Timebase, time: Column) -> Ints | None:
        missing = int(base.places[-1]) + 1 - len(base.places)
        if not missing:
            return None
        gaps = np.flatnonzero(np.diff(base.places) > 1)
        self.warnings.append(
            f"'{time.label}' skips {count(missing, 'sample')} in {count(len(gaps), 'gap')}, before "
            f"{listing((self.place(row + 1) for row in gaps.tolist()), most=3)}. They are read as "
            "missing, so that later samples keep their times."
        )
        return base.places


def _without_padding(stamps: Floats) -> Floats:
    """Cut off the empty cells or zeros that fill a short time column up to the table's length."""
    real = np.flatnonzero(np.nan_to_num(stamps))
    if len(real) == 0:
        return stamps[: int(stamps[0] == 0)]
    end = real[-1] + 1
    # A clock that counts up to zero ends in a zero that is no padding.
    return stamps[: end + int(stamps[end - 1] < 0 and end < len(stamps) and stamps[end] == 0)]


def _repeats_its_count(stamps: Floats, role: str) -> bool:
    """Tell a column that numbers the points of each cycle, or the frames of a slower device."""
    steps = np.diff(stamps)
    if role == "counter":
        return bool((steps == 0).any())
    restarts = (stamps[1:] == stamps[0]) & (steps < 0)
    return bool(stamps[0] in (0, 1) and restarts.any() and (steps[~restarts] == 1).all())


def _unit_of(base: Timebase, rate_hz: float | None) -> float | None:
    """Give the seconds in the unit of a time column that names none, where that is beyond doubt."""
    for seconds in (1.0, 1e-3, 1e-6):
        if rate_hz and abs(base.step * seconds * rate_hz - 1) < 0.01:
            return seconds
    return 1.0 if base.step < _SURELY_SECONDS else None
