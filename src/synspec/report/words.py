"""Names and numbers as people read them."""

import math
import re
from dataclasses import dataclass

_UNITS = {"percent": "(%)", "hz": "(Hz)", "db": "(dB)", "s": "(s)", "ms": "(ms)", "ppm": "(ppm)"}
# Columns whose names are not what people call them.
_HEADINGS = {
    "above_chance": "Above chance level",
    "affordable": "Can be lost",
    "best_single": "Cosine of the best single synergy",
    "common": "Common synergy",
    "correlation_chance": "Chance level of the correlation",
    "cosine_chance": "Chance level of the cosine",
    "cosine_between": "Cosine between subjects",
    "cosine_within": "Cosine within subjects",
    "decides": "Used by the protocol",
    "df1": "df (effect)",
    "df2": "df (error)",
    "eta_squared": "Partial η²",
    "first": "First recording",
    "first_synergy": "Its synergy",
    "hedges_g": "Hedges' g",
    "largest": "Largest statistic",
    "icc": "ICC",
    "least": "Lowest similarity",
    "least_cosine": "Lowest cosine",
    "mains_percent": "Mains hum (%)",
    "mdc95": "MDC₉₅",
    "p_corrected": "Corrected p",
    "path": "Setting or requirement",
    "pearson": "Pearson's r",
    "rank": "Number of synergies",
    "sd": "SD",
    "second": "Second recording",
    "second_synergy": "Matching synergy",
    "sem": "SEM",
    "stretches": "Significant intervals (%)",
    "vaf": "VAF (%)",
}
# Columns that hold synspec's own names, which read as words without their underscores. Any other
# text may be the user's, and is shown as typed.
_CODES = frozenset(
    {"analysis", "balance", "curve", "effect", "main_muscles", "muscle", "muscles", "pair", "part"}
    | {"role", "silenced", "strategy"}
)
# The decimals that a number deserves, by a word in its column's name. The first that fits counts.
_DECIMALS = (
    ({"peak", "centre", "width", "degrees", "deg"}, 0),
    ({"percent", "vaf", "db", "r2", "interpretability"}, 1),
    ({"s", "cosine", "correlation", "pearson", "weight", "weights", "share", "margin"}, 2),
)


def as_words(name: str) -> str:
    """Turn a snake_case name into words."""
    return name.replace("_", " ")


def title_of(column: str) -> str:
    """Turn a column's name into a heading, with its unit in brackets."""
    if column in _HEADINGS:
        return _HEADINGS[column]
    *words, last = column.split("_")
    text = " ".join([*words, _UNITS.get(last, last) if words else last])
    text = re.sub(r"\b(vaf|snr|sd|rms)\b", lambda found: found[0].upper(), text)
    return text[0].upper() + text[1:] if len(text) > 3 and not text.startswith("p ") else text


@dataclass(frozen=True)
class Number:
    """A number that is already rounded for a table."""

    text: str

    def __str__(self) -> str:
        return self.text


def p_text(p: float) -> str:
    """Write a p value as journals do."""
    return "< 0.001" if p < 0.001 else f"{p:.3f}" if p < 0.1 else f"{p:.2f}"


def number_text(value: float, column: str = "") -> str:
    """Write a number with the digits that its column deserves; by default three."""
    if math.isnan(value):
        return ""
    words = column.split("_")
    if words[0] == "p":
        return p_text(value)
    if words[-1] == "hz":  # a rate such as 1259.26 Hz is exact
        return f"{value:.6g}"
    for names, decimals in _DECIMALS:
        if names.intersection(words):
            return f"{value:z.{decimals}f}"
    return f"{value:.0f}" if abs(value) >= 100 else f"{round(value, 9):z.3g}"


def cell_of(value: object, column: str = "") -> object:
    """Prepare a table's cell for people: a rounded `Number`, or words in place of a code."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return Number(number_text(value, column))
    if isinstance(value, str) and column in _CODES:
        return as_words(value)
    return "" if value is None else value
