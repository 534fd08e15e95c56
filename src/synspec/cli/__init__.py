"""The command line: a thin shell over the Python API."""

from synspec.cli.app import main

__all__ = ["main"]
