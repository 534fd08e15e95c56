"""Names and numbers as people say them."""

import re

_UNITS = {"percent": "(%)", "hz": "(Hz)", "db": "(dB)", "s": "(s)", "ms": "(ms)", "ppm": "(ppm)"}


def spoken(name: str) -> str:
    """Turn a snake_case name into words."""
    return name.replace("_", " ")


def title_of(column: str) -> str:
    """Turn a column's name into a heading, with its unit in brackets."""
    *words, last = column.split("_")
    text = " ".join([*words, _UNITS.get(last, last) if words else last])
    text = re.sub(r"\b(vaf|snr|sd|rms)\b", lambda found: found[0].upper(), text)
    return text[0].upper() + text[1:] if len(text) > 3 and not text.startswith("p ") else text
