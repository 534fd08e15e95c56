"""How sure an analysis is, as its summary gives it."""

from collections.abc import Mapping
from typing import Any

from synspec.model.arrays import Array
from synspec.model.table import Table

WEIGHT_INTERVALS, ACTIVATION_INTERVALS = "weight_intervals", "activation_intervals"
WEIGHT_RANGE = "weight_range"
RANK_SHARES, RANK_MARGIN, CHANCE, OTHER_SOLUTION = (
    "rank_shares",
    "rank_margin",
    "chance",
    "other_solution",
)


def by_synergy(table: Table, column: str) -> Array:
    """Give a column of a table that is ordered by synergy as a (synergies, rows of each) array."""
    return table[column].reshape(int(table["synergy"].max()), -1)


def uncertainty_summary(tables: Mapping[str, Table]) -> dict[str, Any]:
    """Give the keys that an analysis's tables of uncertainty add to its summary."""
    found: dict[str, Any] = {}
    if table := tables.get(WEIGHT_INTERVALS):
        found[WEIGHT_INTERVALS] = {end: by_synergy(table, end).tolist() for end in ("low", "high")}
    if table := tables.get(WEIGHT_RANGE):
        found[WEIGHT_RANGE] = {"highest": by_synergy(table, "highest").tolist()}
    if table := tables.get(RANK_SHARES):
        found[RANK_SHARES] = {str(row["rank"]): row["share"] for row in table.rows()}
    if table := tables.get(RANK_MARGIN):
        found[RANK_MARGIN] = {str(row["rank"]): row["margin"] for row in table.rows()}
    if table := tables.get(CHANCE):
        band = {str(row["rank"]): [row["low"], row["high"]] for row in table.rows()}
        found[CHANCE] = {"p": float(table["p"][0]), "vaf": band}
    if table := tables.get(OTHER_SOLUTION):
        found[OTHER_SOLUTION] = by_synergy(table, "other").tolist()
    return found


def uncertainty_lines(tables: Mapping[str, Table]) -> list[str]:
    """Say in a line each what an analysis's tables of uncertainty come to."""
    names = RANK_MARGIN, RANK_SHARES, WEIGHT_INTERVALS, WEIGHT_RANGE, CHANCE
    return [tables[name].description for name in names if name in tables]
