"""C3D files."""

from synspec_adapters.c3d.reader import read
from synspec_adapters.c3d.writer import write

__all__ = ["read", "write"]
