"""Synergies as two small tables: muscles × synergies, and points × synergies."""

import re
from pathlib import Path

import numpy as np

from synspec.errors import FormatError, listing
from synspec.formats.tables import read_sheet
from synspec.methods.simulation.gait import Synergies
from synspec.model.arrays import Array, Floats
from synspec.model.table import Sheet, Table
from synspec.model.text import fold, snake_case
from synspec.spec.muscles import MAX_MUSCLES, unknown_muscle

_FEWEST_POINTS = 10


def read_synergies(weights: Path, activations: Path) -> Synergies:
    """Read synergies. Both files have a column for each, under the same heading.

    The first column of `weights` names the muscles. A name that is not canonical is never guessed
    at: `GM` becomes `muscle_gm`. The rows of `activations` span one cycle evenly.
    """
    w, c = read_sheet(weights), read_sheet(activations)
    names = w.header[1:]
    if not names or not 2 <= len(w.rows) <= MAX_MUSCLES:
        raise FormatError(
            f"{w.file} should have a row for each of 2 to {MAX_MUSCLES} muscles: its name, then "
            "its weight in each synergy."
        )
    if extra := [name for name in c.header[1:] if fold(name) not in map(fold, names)]:
        raise FormatError(
            f"{c.file} has the synergies {listing(extra, most=5)}, which {w.file} lacks. Give two "
            "files of one factorization, each with a column for each synergy."
        )
    if all(re.search(r"[a-z]{2}", fold(row[0])) for row in c.rows):
        raise FormatError(
            f"The rows of {c.file} start with names, but activations have a row for each point of "
            "the cycle. Check that the two files are not swapped."
        )
    if len(c.rows) < _FEWEST_POINTS:
        raise FormatError(
            f"{c.file} should have a row for each of {_FEWEST_POINTS} or more points."
        )
    muscles = tuple(_muscle(row[0], n) for n, row in enumerate(w.rows, 1))
    synergies = Synergies(muscles, _matrix(w, names), _matrix(c, names).T)
    active = (synergies.weights @ synergies.activations).max(axis=1) > 0
    for index, (line, row) in enumerate(zip(w.lines, w.rows, strict=True)):
        if muscles[index] in muscles[:index] or not row[0]:
            raise FormatError(f"{w.file}, line {line}: give each row a muscle name of its own.")
        if not active[index]:
            raise FormatError(f"{w.file}, line {line}: '{row[0]}' is never active. Remove its row.")
    return synergies


def _muscle(label: str, number: int) -> str:
    name = snake_case(label)
    if unknown_muscle(name, ()) is None:
        return name
    words = re.findall(r"[a-z0-9]+", name.removeprefix("muscle_")) if name.isascii() else []
    return "_".join(["muscle", *(words or [f"row{number}"])])


def _matrix(sheet: Sheet, names: tuple[str, ...]) -> Floats:
    values = np.column_stack([sheet.numbers(name) for name in names])
    for row, column in np.argwhere(~np.isfinite(values) | (values < 0))[:1]:
        raise FormatError(
            f"{sheet.file}, line {sheet.lines[row]}: '{names[column]}' needs a number that is 0 "
            "or more."
        )
    for column in np.flatnonzero(~values.any(axis=0))[:1]:
        raise FormatError(f"{sheet.file}: '{names[column]}' is all 0. Remove it from both files.")
    return values


def synergy_tables(synergies: Synergies) -> list[Table]:
    """Give the tables `weights` and `activations`, as `read_synergies` reads them."""

    def table(name: str, index: str, labels: Array, values: Floats) -> Table:
        columns = {index: labels} | {f"synergy_{n}": v for n, v in enumerate(values, 1)}
        return Table(name, f"The planted {name}.", columns, dict.fromkeys(columns, ""))

    points = synergies.activations.shape[1]
    return [
        table("weights", "muscle", np.array(synergies.muscles), synergies.weights.T),
        table("activations", "percent", 100 * np.arange(points) / points, synergies.activations),
    ]
