"""Propose where the trials of a movement without cycles come from, and name its channels."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from synspec.drafting.channels import LEAST_MUSCLES, FileEmg
from synspec.errors import SynspecError
from synspec.formats.tables import read_sheet
from synspec.model.recording import Channel, Recording, Side
from synspec.model.text import snake_case

_LABEL_COLUMN = re.compile(
    r"(trial|rep|repetition|direction|target|gesture|class|label|stimulus|condition|movement)s?"
    r"(_(id|no|nr|num|number|index|deg))?"
)
_START = re.compile(r"(.*_)?(start|onset|begin|go|on)")
_END = re.compile(r"(.*_)?(end|offset|stop|off)")
_LEAST_TRIAL_S = 0.1  # our choice: a shorter event marks a moment, not a trial


def trial_keys(recording: Recording) -> dict[str, Any]:
    """Give what goes under `trials`: by columns of labels, by events, or the file as a whole."""
    if columns := [channel.label for channel in recording.channels if is_label_column(channel)]:
        return {"from": "files", "split_by": columns}
    labels = dict.fromkeys(event.label for event in recording.events)
    starts, ends = ([k for k in labels if e.fullmatch(snake_case(k))] for e in (_START, _END))
    if len(starts) == len(ends) == 1:
        return {"from": "events", "start": starts[0], "end": ends[0]}
    lasting = [e.label for e in recording.events if e.duration_s >= _LEAST_TRIAL_S]
    if len(lasting) > 1:
        return {"from": "events", "start": list(dict.fromkeys(lasting))}
    return {"from": "files"}


def is_label_column(channel: Channel) -> bool:
    """Say whether a channel is named as a trial's label, and holds each value for a while."""
    if not _LABEL_COLUMN.fullmatch(snake_case(channel.label)):
        return False
    return 0 < int(np.count_nonzero(np.diff(channel.known))) < len(channel.data) / 2


def trial_samples(recording: Recording, keys: dict[str, Any]) -> int:
    """Give the number of samples in the longest trial that a file's columns or ends bound."""
    size = len(recording.channels[0].data)
    changes = (np.diff(recording.channel(label).data) for label in keys.get("split_by", ()))
    bounds = np.unique(np.concatenate([[-1, size - 1], *map(np.flatnonzero, changes)]))
    return int(np.diff(bounds).max(initial=0))


def trial_table_keys(table: Path) -> dict[str, str]:
    """Give `start` and `end` of a table with a row for each trial; nothing for any other file."""
    try:
        header = read_sheet(table).header
    except SynspecError:
        return {}
    plain = {column: snake_case(column).removesuffix("_s") for column in header}
    starts, ends = ([c for c in header if e.fullmatch(plain[c])] for e in (_START, _END))
    if len(starts) == len(ends) == 1:
        return {"start": starts[0], "end": ends[0]}
    return {"start": starts[0]} if len(starts) == 1 and "duration" in header else {}


def trial_channels(emg: FileEmg, side: Side | None, *, one_side: bool) -> dict[str, str]:
    """Map every usable channel: by its muscle, or else by its number."""
    named = emg.own_muscles(side) if one_side else emg.muscles(side)
    mostly_named = len(emg.muscles(side)) >= max(LEAST_MUSCLES, len(emg.labels) / 2)
    digits = max(2, len(str(max(emg.numbers.values(), default=0))))
    unnamed = {
        f"channel_{emg.numbers[label]:0{digits}}": label
        for label, verdict in emg.labels.items()
        if verdict.doubt and label not in emg.faulty and not mostly_named
    }
    return named | unnamed
