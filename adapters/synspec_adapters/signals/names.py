"""What the name of a column says about it."""

import re

from synspec.model.text import fold
from synspec.model.units import volts_per

_SECONDS = dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0)
_SECONDS |= dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds"], 1e-3)
_SECONDS |= dict.fromkeys(["us", "μs", "usec", "microseconds"], 1e-6)
_SECONDS |= dict.fromkeys(["min", "minutes"], 60.0)
_UNITS = re.compile(
    r"k?n|n[. ]?m?m|[cm]?m(/s(\^?2|²)?)?|k?g|(deg|°|rad)(/s)?|% ?(mvc)?|a\.?u\.?|k?hz|k?pa|counts?"
)
_TIME = re.compile(r"(?:t|times?|time ?stamps?|tempo|temps|tiempo|zeit|tijd)(?: \d+| vector)?")
_COUNTER = re.compile(
    r"|(sub ?)?(frames?|samples?|index|idx|item)( ?(#|no\.?|nr\.?|number|index))?|unnamed: 0"
)
_BRACKETED = re.compile(r"(.*?)\s*[\[(]\s*([^\[\]()]*?)\s*[\])]")


def seconds_per(unit: str) -> float | None:
    """Give the seconds in one of a unit, or None if it is not a unit of time."""
    return _SECONDS.get(fold(unit))


def is_unit(text: str) -> bool:
    """Tell whether this is a unit that labs record in."""
    return bool(volts_per(text) or seconds_per(text) or _UNITS.fullmatch(fold(text)))


def split_unit(name: str) -> tuple[str, str]:
    """Split ``TA (mV)`` into a label and a unit. ``TA (left)`` is all label."""
    found = _BRACKETED.fullmatch(name[-200:])
    if found and found[1] and is_unit(found[2]):
        return name[:-200] + found[1], found[2]
    return name, ""


def time_unit(name: str) -> str | None:
    """Give the unit in a time column's name, "" if it has none, or None for another column."""
    label, unit = split_unit(name.strip())
    words = fold(label.replace("_", " "))
    if seconds_per(unit) and (words == "x" or re.search(r"\btime\b", words)):
        return unit
    if unit and not seconds_per(unit):
        return None
    if _TIME.fullmatch(words):
        return unit
    joined = re.fullmatch(rf"{_TIME.pattern}(?: in |[ ,/.]*)({'|'.join(_SECONDS)})\.?", words)
    # A bare `TS`, `TMS` or `MS` is more likely a muscle or a stimulator than a time.
    if joined and not re.fullmatch(r"t\w{1,3}", words):
        return joined[1]
    return words if words in ("seconds", "sec", "milliseconds", "msec") or name == "ms" else None


def counts_rows(name: str) -> bool:
    """Tell whether a column of this name numbers the frames or samples."""
    return bool(_COUNTER.fullmatch(fold(name.replace("_", " "))))
