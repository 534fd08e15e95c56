"""Names and numbers as people say them."""

import re

from synspec.errors import count
from synspec.model.result import Analysis
from synspec.spec.muscles import parse_muscle

_UNITS = {"percent": "(%)", "hz": "(Hz)", "db": "(dB)", "s": "(s)", "ms": "(ms)", "ppm": "(ppm)"}


def spoken(name: str) -> str:
    """Turn a snake_case name into words."""
    return name.replace("_", " ")


def title_of(column: str) -> str:
    """Turn a column's name into a heading, with its unit in brackets."""
    *words, last = column.split("_")
    text = " ".join([*words, _UNITS.get(last, last) if words else last])
    text = re.sub(r"\b(vaf|snr|sd|icc|ics|rms)\b", lambda found: found[0].upper(), text)
    return text[0].upper() + text[1:] if len(text) > 3 and not text.startswith("p ") else text


def muscle_words(name: str) -> str:
    """Spell a muscle for a figure."""
    muscle = parse_muscle(name)
    notes = ", ".join(filter(None, [spoken(muscle.region), "contra" * muscle.contra]))
    return spoken(muscle.base).capitalize() + (f" ({notes})" if notes else "")


def headline(analysis: Analysis) -> str:
    """Give an analysis's answer in one line."""
    rank = analysis.rank
    answer = (
        f"{count(rank, 'synergy')}, VAF {analysis.vaf[rank]:.1f} %" if rank else "no rank chosen"
    )
    found = count(len(analysis.segments), "cycle" if analysis.points else "window")
    return f"{answer}, from {len(analysis.kept)} of {found} in {count(analysis.groups, 'group')}"
