"""How sure an analysis is, as its summary gives it."""

from collections.abc import Mapping
from typing import Any

from synspec.model.table import Table


def uncertainty_summary(tables: Mapping[str, Table]) -> dict[str, Any]:
    """Give the keys that an analysis's tables of uncertainty add to its summary."""
    return {}
