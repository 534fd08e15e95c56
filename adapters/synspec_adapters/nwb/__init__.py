"""NWB files that hold recordings."""

from pathlib import Path

from synspec.model.recording import Recording
from synspec_adapters.nwb.reader import read

__all__ = ["read", "write"]


def write(recording: Recording, path: Path) -> list[str]:
    """Write a recording. pynwb takes a second to import, and reading does without it."""
    from synspec_adapters.nwb.writer import write_recording

    return write_recording(recording, path)
