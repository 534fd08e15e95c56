"""Text tables."""

from synspec_adapters.text.native import write
from synspec_adapters.text.reader import read
from synspec_adapters.text.sheet import read_sheet

__all__ = ["read", "read_sheet", "write"]
