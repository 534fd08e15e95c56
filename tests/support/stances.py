"""Simulated stances, changed as a test needs, and analysed without writing a result."""

from dataclasses import replace

import numpy as np

from synspec.formats.recordings import write
from synspec.graph.reading.inputs import find_inputs
from synspec.graph.results import analyse
from synspec.spec.study_loading import load_study

SIGNALS = {"footswitch": "Fsw", "force_ap": "Fx", "force_ml": "Fz"}


def quick(extends="sls-standard", **segmentation):
    return {
        "extends": extends,
        "segmentation": {"window_points": 40, **segmentation},
        "factorization": {"restarts": 3, "ranks": [3, 4]},
    }


def changed(recording, label, *spans, **fields):
    """Set a channel to a value on each (start_s, end_s, value), or replace its fields."""
    channel = replace(recording.channel(label), **fields)
    data = channel.data.copy()
    for start, end, value in spans:
        data[round(start * channel.rate_hz) : round(end * channel.rate_hz)] = value
    others = [c for c in recording.channels if c.label != label]
    return replace(recording, channels=(*others, replace(channel, data=data)))


def analysed(study):
    loaded = load_study(study)
    (entry,) = loaded.recordings
    return analyse(loaded.protocol, entry, find_inputs(loaded.folder, entry.files, entry.source))


def stance_study(folder, muscles, *recordings, protocol=None, suffix=".c3d", **source):
    files = [folder / f"trial{n}{suffix}" for n in range(1, len(recordings) + 1)]
    for recording, file in zip(recordings, files, strict=True):
        write(recording, file)
    return {
        "protocol": protocol or quick(),
        "source": {"channels": {m: m for m in muscles}, "stance": SIGNALS, **source},
        "recordings": [{"id": "stance", "files": list(map(str, files))}],
    }


def starts(result, analysis=None):
    """When the kept windows of one analysis start, or those of all."""
    chosen = [result.analyses[analysis]] if analysis else result.analyses.values()
    return sorted(np.round([w.start_s for a in chosen for w in a.kept], 3).tolist())


def warned(result, text):
    return any(text in warning for warning in result.warnings)
