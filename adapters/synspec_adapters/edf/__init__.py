"""EDF, EDF+, BDF and BDF+ files."""

from synspec_adapters.edf.reader import read
from synspec_adapters.edf.writer import write_bdf, write_edf

__all__ = ["read", "write_bdf", "write_edf"]
