"""The labels of trials: how they are spelt, and how a result keeps them."""

import json
import re
from collections.abc import Iterable, Mapping
from math import isfinite
from typing import TypeAlias

from synspec.errors import DataError, suggest
from synspec.model.recording import Event
from synspec.model.table import Table
from synspec.model.text import fold, number
from synspec.spec.patterns import natural

Labels: TypeAlias = dict[str, str]

TABLE = "trial_labels"
# Keeps a label's column apart from the table's own, and from the names that NWB reserves.
PREFIX = "label_"


def label_name(text: str) -> str:
    """Spell a column's heading as a name: ``Direction (deg)`` as ``direction_deg``."""
    return "_".join(re.findall(r"[^\W_]+", fold(text).replace("°", " deg")))


def label_words(name: str) -> str:
    """Give a label's name as prose has it."""
    return name.removesuffix("_deg").replace("_", " ")


def label_value(text: str, decimal: str = ".") -> str:
    """Spell a value so that 90, 090 and 90.0 are one. A missing value is empty."""
    value = number(text, decimal)
    if value is None:
        return " ".join(text.split())
    return f"{value + 0:.15g}" if isfinite(value) else ""


def known_label(name: str, names: Iterable[str], key: str) -> str:
    """Give the label that a spec's key names, or say which there are."""
    if (found := label_name(name)) not in (names := list(names)):
        raise DataError(
            f"`{key}` names the label '{name}', which the trials do not have. "
            f"{suggest(found, names, noun='They have')} Labels come from `file`, `file_name` or "
            "`split_by`, under `trials` in the study."
        )
    return found


def in_words(labels: Mapping[str, str]) -> str:
    """Give a trial's labels as one text."""
    return ", ".join(f"{name}={value}" for name, value in labels.items())


def in_order(values: Iterable[str]) -> list[str]:
    """List a label's values once each: numbers by size, and words with 2 before 10."""
    distinct = set(values) - {""}
    if all(number(value) is not None for value in distinct):
        return sorted(distinct, key=float)
    return sorted(distinct, key=lambda value: (natural(fold(value)), value))


def as_event(onset_s: float, duration_s: float, labels: Labels) -> Event:
    """Put a trial in the form that a result stores. A duration of 0 says that it has no end."""
    return Event(json.dumps(labels, ensure_ascii=False), onset_s, None, duration_s)


def labels_of(event: Event) -> Labels:
    """Give back the labels of `as_event`."""
    return dict(json.loads(event.label))


def labels_in(tables: Mapping[str, Table]) -> dict[str, list[str]]:
    """Give, from an analysis's tables, each label's value for every trial of its matrix."""
    columns = tables[TABLE].columns if TABLE in tables else {}
    return {
        name.removeprefix(PREFIX): values.tolist()
        for name, values in columns.items()
        if name.startswith(PREFIX)
    }
