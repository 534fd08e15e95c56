"""Find the sets of signals in a MAT file, and make recordings of them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from synspec.errors import listing
from synspec.model.arrays import Array
from synspec.model.recording import ReadOptions, Recording
from synspec_adapters.limits import check_channels
from synspec_adapters.mat.metadata import LABELS, RATE, UNITS, Surroundings, is_time, squeezed
from synspec_adapters.mat.tree import Keys, MatlabTable, Node, at, children, is_numeric, spell
from synspec_adapters.signals.columns import Assembly, Column

MIN_SAMPLES = 16  # our choice: a shorter array is a setting, not a signal
"""A shorter array is taken for a setting, unless the study's path leads to it."""


def _is_signal(key: object, node: Node, axes: int) -> bool:
    return (
        is_numeric(node)
        and node.ndim == axes
        and node.size > 0
        and max(node.shape) >= MIN_SAMPLES
        and not is_time(key)
        and not re.fullmatch(RATE, squeezed(key))
    )


def _vectors(node: Node) -> list[Keys]:
    """List the vectors in a struct or cell array."""
    return [(key,) for key, child in children(node).items() if _is_signal(key, child, 1)]


def _own_signal(struct: Node) -> list[Keys]:
    """List a struct's vectors; only `emg` or `data`, if it has a label that names that one."""
    vectors = _vectors(struct)
    labelled = any(
        squeezed(k) in ("label", "muscle") and isinstance(v, str) for k, v in struct.items()
    )
    generic = [keys for keys in vectors if _is_generic(keys[0])]
    return generic if labelled and len(generic) == 1 else vectors


def _members(node: Node) -> list[Keys]:
    """List the vectors of a set: those in the node, or the one in each of its structs."""
    if direct := _vectors(node):
        return direct
    structs = {key: child for key, child in children(node).items() if isinstance(child, dict)}
    inner = [(key, *keys) for key, child in structs.items() for keys in _own_signal(child)]
    alike = len(inner) == len({keys[0] for keys in inner}) > 1 == len({keys[1] for keys in inner})
    return inner if alike else []


def candidates(node: Node, keys: Keys = ()) -> Iterator[Keys]:
    """Yield the path of each matrix and each set of vectors."""
    if _is_signal(keys[-1] if keys else "", node, 2):
        yield keys
    members = _members(node)
    if members:
        alone = len(members) == 1 and not isinstance(node, MatlabTable)
        yield (*keys, *members[0]) if alone else keys
    taken = {(*keys, *member[:end]) for member in members for end in (1, 2)}
    for key, child in children(node).items():
        yield from (path for path in candidates(child, (*keys, key)) if path not in taken)


def looks_like_emg(node: Node) -> bool:
    """Tell whether most signals of a set are long, and change quickly as raw EMG does."""
    if is_numeric(node):
        signals = list(np.atleast_2d(node if node.shape[0] < node.shape[-1] else node.T)[:8])
    else:
        signals = [at(node, keys) for keys in _members(node)[:8]]
    parts = [np.nan_to_num(np.array(signal[:20_000], float)) for signal in signals]
    with np.errstate(all="ignore"):
        quick = [len(x) >= 500 and np.diff(x).var() > 0.02 * x.var() for x in parts]
    return 2 * sum(quick) > len(quick)


def recording_at(
    near: Surroundings, options: ReadOptions, *, any_length: bool = False
) -> Recording:
    """Make a recording of a vector, a matrix or a set of vectors.

    Parameters
    ----------
    any_length : bool
        Keep a struct's vectors of every length, though its one rate may not be that of all.
    """
    node, assembly = at(near.root, near.keys), Assembly(near.file, options)
    if is_numeric(node):
        columns = _of_array(near, node, assembly)
    elif isinstance(node, MatlabTable):
        recording = assembly.recording(_of_table(near, node, assembly))
        said = node.descriptions
        channels = (replace(c, description=said.get(c.label, "")) for c in recording.channels)
        return replace(recording, channels=tuple(channels))
    else:
        columns = _of_set(near, node, assembly, any_length)
    return assembly.recording(columns)


def _columns(near: Surroundings, signals: list[tuple[str, Array]], into: Assembly) -> list[Column]:
    size = len(signals)
    check_channels(size, near.file)
    rates = near.rates(size, into.options.rate_hz, into.warnings)
    units = near.texts(UNITS, (size, 1)) or [""]
    with np.errstate(invalid="ignore"):
        columns = [
            Column.named(label, np.array(data, float), units[i % len(units)], rates[i])
            for i, (label, data) in enumerate(signals)
        ]
    lengths = {len(data) for _, data in signals}
    timed = any(column.role == "time" for column in columns)
    if not timed and len(lengths) == 1 and (time := near.time(tuple(lengths))):
        columns.insert(0, Column.named(time[0], np.array(time[1], float)))
    return columns


def _of_array(near: Surroundings, values: Array, into: Assembly) -> list[Column]:
    if values.ndim == 1:
        label = near.texts(LABELS, (1,)) if _is_generic(near.keys[-1]) else None
        return _columns(near, [(label[0] if label else str(near.keys[-1]), values)], into)
    labels = near.labels((min(values.shape),)) or near.labels(values.shape)
    if values.shape[0] == values.shape[1]:
        into.warnings.append(f"{spell(near.keys)} is square. Its columns are taken as channels.")
    elif values.shape[0] == (len(labels) if labels else min(values.shape)):
        values = values.T
    if not labels and (others := near.texts(LABELS, tuple(range(2, 2 * values.shape[1])))):
        into.warnings.append(
            f"{spell(near.keys)} has {values.shape[1]} channels, but the list of labels beside it "
            f"has {len(others)}. The channels are numbered instead."
        )
    labels = labels or [str(i) for i in range(1, values.shape[1] + 1)]
    return _columns(near, list(zip(labels, values.T, strict=True)), into)


def _of_table(near: Surroundings, table: MatlabTable, into: Assembly) -> list[Column]:
    signals = [(name, data) for name, data in table.items() if is_numeric(data)]
    columns = _columns(near, signals, into)
    for index, (name, data) in enumerate(signals, len(columns) - len(signals)):
        if name == table.time:
            columns[index] = Column(name, np.array(data), "s", "time")
        elif name in table.units:
            columns[index] = replace(columns[index], unit=table.units[name])
    return columns


def _is_generic(key: object) -> bool:
    return isinstance(key, int) or squeezed(key) in ("data", "values", "signal", "samples", "emg")


def _of_set(near: Surroundings, node: Node, into: Assembly, any_length: bool) -> list[Column]:
    members = _members(node)
    if len(members[0]) == 2:
        columns = []
        for key, field in members:
            own = replace(near, keys=(*near.keys, key, field))
            label = next(iter(replace(own, root=node, keys=(key,)).texts(LABELS, (1,)) or []), key)
            columns += _columns(own, [(str(label), at(node, (key, field)))], into)
        return columns
    signals = [(str(key), at(node, (key,))) for (key,) in members]
    if isinstance(node, list):
        labels = near.labels((len(node),)) or [str(i) for i in range(1, len(node) + 1)]
        return _columns(near, [(labels[int(key) - 1], data) for key, data in signals], into)
    samples = Counter[int]()
    for _, data in signals:
        samples[len(data)] += len(data)
    length = samples.most_common(1)[0][0]
    if not any_length and (others := [key for key, data in signals if len(data) != length]):
        into.warnings.append(
            f"Left out, as they do not have the others' {length} samples: {listing(others)}."
        )
        signals = [(key, data) for key, data in signals if len(data) == length]
    generic = [key for key, _ in signals if _is_generic(key)]
    stated = replace(near, root=node, keys=()).texts(r"labels?|muscle", (1,))
    if stated and len(generic) == 1:
        signals = [(stated[0] if key in generic else key, data) for key, data in signals]
    return _columns(near, signals, into)
