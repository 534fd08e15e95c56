"""Limits on what a data file may hold, far above real use.

A reader checks each before it allocates, so a damaged header is refused at once and does not fill
the memory.
"""

from pathlib import Path

from synspec.errors import FormatError

MAX_FILE_BYTES = 8 * 2**30
MAX_CHANNELS = 10_000
MAX_SAMPLES = 1_000_000_000
"""Over all channels of a file: 8 GB as double precision, or 8 hours of 16 channels at 2 kHz."""
MAX_NESTING = 32


def check_file_size(path: Path) -> None:
    """Refuse a file that is too large."""
    size = path.stat().st_size
    if size > MAX_FILE_BYTES:
        raise FormatError(
            f"{path.name} is {size / 2**30:.1f} GiB, and synspec reads files of up to "
            f"{MAX_FILE_BYTES // 2**30} GiB. Export a shorter stretch, or fewer channels."
        )


def check_channels(channels: int, file: str) -> None:
    """Refuse a number of channels that is too large."""
    if channels > MAX_CHANNELS:
        raise FormatError(
            f"{file} has {channels:,} channels, and synspec reads up to {MAX_CHANNELS:,}. "
            "Export fewer channels, with time running down the rows."
        )


def check_samples(samples: int, file: str) -> None:
    """Refuse a number of samples, summed over a file's channels, that is too large."""
    if samples > MAX_SAMPLES:
        raise FormatError(
            f"{file} has {samples:,} samples over all its channels, and synspec reads up to "
            f"{MAX_SAMPLES:,}. Export a shorter stretch, or fewer channels."
        )


def check_nesting(depth: int, file: str) -> None:
    """Refuse a depth of groups, structs or cells that is too large."""
    if depth > MAX_NESTING:
        raise FormatError(
            f"{file} nests its data more than {MAX_NESTING} levels deep, or refers to itself. "
            "Save the signals nearer the top."
        )


def damaged(file: str, cause: str) -> FormatError:
    """Make the error for a file that breaks its format."""
    return FormatError(f"{file} is damaged or cut short: {cause}. Copy or save it again.")
