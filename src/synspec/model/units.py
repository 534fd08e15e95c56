"""Units of voltage, as files spell them."""

import re

_VOLTAGE = re.compile(r"(|m|milli|u|μ|micro|n|nano) ?(?:v|volts?)")
_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}


def volts_per(unit: str) -> float | None:
    """Give the volts in one of a unit, or None if it is not a voltage."""
    found = _VOLTAGE.fullmatch(unit.strip().casefold())
    return _PREFIXES.get(found[1], 1e-6) if found else None


def factor_between(unit: str, target: str) -> float | None:
    """Give what turns one unit into another, or None unless they are the same or both voltages."""
    if unit == target:
        return 1.0
    own, wanted = volts_per(unit), volts_per(target)
    return own / wanted if own and wanted else None
