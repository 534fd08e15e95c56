"""Text tables."""

from synspec_adapters.text.reader import read
from synspec_adapters.text.sheet import read_sheet
from synspec_adapters.text.writer import write

__all__ = ["read", "read_sheet", "write"]
