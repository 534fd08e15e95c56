"""Units of voltage, as files spell them."""

import re

_VOLTAGE = re.compile(r"(|m|milli|u|μ|micro|n|nano) ?(?:v|volts?)")
_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}


def volts_per(unit: str) -> float | None:
    """Give the volts in one of a unit, or None if it is not a voltage."""
    found = _VOLTAGE.fullmatch(unit.strip().casefold())
    return _PREFIXES.get(found[1], 1e-6) if found else None
