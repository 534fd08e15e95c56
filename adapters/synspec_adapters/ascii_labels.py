"""Labels and units in the few ASCII characters that an EDF header has for them."""

import re
import unicodedata
from collections.abc import Sequence

from synspec.model.units import volts_per

LABEL, UNIT = 16, 8
_VOLTAGES = {1: "V", 1e-3: "mV", 1e-6: "uV", 1e-9: "nV"}


def short_labels(labels: Sequence[str]) -> list[str]:
    """Fit labels into 16 ASCII characters, and keep them apart by their position."""
    cut = [as_ascii(label)[:LABEL].strip() for label in labels]
    reserved = ("EDF Annotations", "BDF Annotations")
    return [
        f"{short[: LABEL - len(f'~{n}')]}~{n}"
        if short in reserved or (short != label and cut.count(short) > 1)
        else short
        for n, (label, short) in enumerate(zip(labels, cut, strict=True), 1)
    ]


def short_unit(unit: str) -> str:
    """Fit a unit into 8 ASCII characters. A voltage gets the one spelling that all readers know."""
    return _VOLTAGES.get(volts_per(unit) or 0) or as_ascii(unit)[:UNIT]


def as_ascii(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).replace("μ", "u").replace("°", "deg")
    return re.sub(r"[^ -~]", "_", "".join(c for c in plain if not unicodedata.combining(c)))
