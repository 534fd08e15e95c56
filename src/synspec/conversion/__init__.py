"""Convert a data file, a folder of them, or the files of a study."""

from synspec.conversion.convert import Converted, convert

__all__ = ["Converted", "convert"]
