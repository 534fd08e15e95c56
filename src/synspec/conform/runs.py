"""An import path that a released manual shows."""

from synspec.conform.stored import protocol_of

__all__ = ["protocol_of"]
