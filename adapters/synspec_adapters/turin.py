"""The Turin lab's layouts: CIMAP's activations, and signals with their on/off masks."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from synspec.errors import FormatError, count, listing
from synspec.model.recording import Channel, ReadOptions, Recording
from synspec_adapters import text
from synspec_adapters.mat.metadata import Surroundings
from synspec_adapters.mat.reader import find_sets, load, read_set
from synspec_adapters.signals.columns import known_length

_MASK_WORDS = re.compile(r"mask|labels?|truth|onoff|activity|active|activation|[\W_]")


def read_activations(path: Path) -> Recording:
    """Read CIMAP's CSV: one channel of 0 and 1 for each row, in which a cycle lasts one second."""
    return text.read(path, ReadOptions(dialect="cimap"))


def read_labelled_signals(
    signals: Path, masks: Path | None, options: ReadOptions
) -> tuple[Recording, Recording]:
    """Read signals and their masks from CSV or MAT files.

    Whatever holds only 0 and 1 is a mask. Masks are paired with signals by label where the labels
    tell, and otherwise in order.

    Parameters
    ----------
    masks : Path or None
        None where the masks are in the file of signals.

    Returns
    -------
    signals, masks : Recording
        Channel for channel, with the same labels, rates and lengths.
    """
    first = _all_channels(signals, options)
    found = [channel for channel in first.channels if not _is_mask(channel)]
    if not found:
        raise FormatError(f"{signals.name} holds only 0 and 1. Give the file of signals first.")
    if any(math.isnan(channel.rate_hz) for channel in found):
        raise FormatError(f"{signals.name} states no sampling rate. Give `rate_hz`.")
    second = first
    if masks is not None:
        second = _all_channels(masks, replace(options, path=None, rate_hz=found[0].rate_hz))
    marks, file = [c for c in second.channels if _is_mask(c)], (masks or signals).name
    if len(marks) != len(found):
        raise FormatError(
            f"{signals.name} has {count(len(found), 'signal')} "
            f"({listing((c.label for c in found), most=5)}), but {file} has "
            f"{count(len(marks), 'mask')}. Give each signal one mask that holds only 0 and 1."
        )
    pairs = [_aligned(*pair, file) for pair in zip(found, _paired(found, marks), strict=True)]
    return (
        replace(
            first, channels=tuple(replace(s, unit=s.unit or options.unit or "") for s, _ in pairs)
        ),
        replace(
            first, channels=tuple(m for _, m in pairs), warnings=second.warnings if masks else ()
        ),
    )


def _all_channels(path: Path, options: ReadOptions) -> Recording:
    if path.suffix.lower() != ".mat":
        return text.read(path, options)
    root = load(path)
    parts = [
        read_set(Surroundings(path.name, root, keys), options, any_length=True)
        for keys in find_sets(root, options.path, path.name)
    ]
    # Masks need no rate of their own, so only the warnings of signals count.
    warnings = [w for part in parts for w in part.warnings if not all(map(_is_mask, part.channels))]
    channels = tuple(channel for part in parts for channel in part.channels)
    return replace(parts[0], channels=channels, warnings=tuple(dict.fromkeys(warnings)))


def _is_mask(channel: Channel) -> bool:
    known = channel.data[~np.isnan(channel.data)]
    return bool(known.size and ((known == 0) | (known == 1)).all())


def _paired(signals: list[Channel], masks: list[Channel]) -> list[Channel]:
    """Put the masks in the order of their signals, where each is named after one."""
    wanted = [_MASK_WORDS.sub("", channel.label.casefold()) for channel in signals]
    named = {_MASK_WORDS.sub("", channel.label.casefold()): channel for channel in masks}
    return [named[name] for name in wanted] if sorted(named) == sorted(wanted) else masks


def _aligned(signal: Channel, mask: Channel, file: str) -> tuple[Channel, Channel]:
    """Cut off the empty cells that fill both up to a table's length."""
    samples, marked = (known_length(c.data) for c in (signal, mask))
    if not samples <= marked <= len(signal.data) or np.isnan(mask.data[:samples]).any():
        raise FormatError(
            f"{file}: mask '{mask.label}' has {np.isfinite(mask.data).sum()} values, but signal "
            f"'{signal.label}' has {samples} samples. Give a 0 or 1 for each sample."
        )
    signal = replace(signal, data=signal.data[:marked])
    return signal, replace(signal, data=np.abs(mask.data[:marked]), unit="")
