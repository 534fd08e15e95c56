"""MATLAB files, from version 5 to 7.3."""

from synspec_adapters.mat.native import write
from synspec_adapters.mat.reader import read

__all__ = ["read", "write"]
