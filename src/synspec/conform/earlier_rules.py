"""Verify a result of the first two releases by the rules that it was made with."""

from synspec.graph.signals.quality import MOVEMENT_COLUMN
from synspec.model.result import Result


def by_earlier_rules(stored: Result) -> bool:
    """Say whether a result is from before the checks knew saturation and movement artefact."""
    quality = stored.tables.get("quality")
    return quality is not None and MOVEMENT_COLUMN not in quality.columns
