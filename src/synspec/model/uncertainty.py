"""How sure an analysis is, as its summary gives it."""

from collections.abc import Mapping
from typing import Any

from synspec.model.table import Table

RANK_SHARES, CHANCE = "rank_shares", "chance"


def uncertainty_summary(tables: Mapping[str, Table]) -> dict[str, Any]:
    """Give the keys that an analysis's tables of uncertainty add to its summary."""
    return {}


def uncertainty_lines(tables: Mapping[str, Table]) -> list[str]:
    """Say in a line each what an analysis's tables of uncertainty come to."""
    return [tables[name].description for name in (RANK_SHARES, CHANCE) if name in tables]
