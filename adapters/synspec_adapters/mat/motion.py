"""Find the markers and the events that a MAT file keeps beside a set of signals."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from synspec.errors import listing
from synspec.model.arrays import Array
from synspec.model.labels import SIDES, axis_triples
from synspec.model.recording import Event, Recording, Track
from synspec_adapters.mat.metadata import LABELS, RATE, UNITS, Surroundings, is_time, squeezed
from synspec_adapters.mat.signals import MIN_SAMPLES
from synspec_adapters.mat.tree import Keys, Node, at, children, is_numeric, spell, walk
from synspec_adapters.signals.markers import assumed_rate, rate_from_length, unit_from_size
from synspec_adapters.signals.timebase import Uneven, fit

# Forces and three channels of EMG have three columns too, so a name must say what these are.
_MOTION = r"traj(?:ectory|ectories)?|markers?|mkrs?|mrk|points?|kin(?:ematics?)?|mocap|video|camera"
_GROUP = re.compile(rf"(?<![a-z])(?:{_MOTION})(?![a-z])|marker|traject|gyr")
_FOOT = re.compile(r"(?:left|right|l|r)?(?:heel?|cal|calc|calcaneus|fcc|toe|ped|pedal)[lr]?")
_OWN_RATE = rf"(?:{_MOTION}|frame)(?:{RATE})|(?:{RATE})(?:{_MOTION})|fps"
_POSITION = ("data", "pos", "position", "xyz", "values")
_EVENT_LABEL, _EVENT_TIME = ("label", "name", "type"), ("time", "times", "onset")
_MOST_MISMATCH = 0.05  # our choice: devices that start together stop within a few frames

_Marker = tuple[Keys, str, Array]
"""Where a marker's group lies, its name, and its (frames, 3) positions."""


def is_motion(root: Node, keys: Keys) -> bool:
    """Tell whether a set of signals is nothing but markers."""
    if "emg" in spell(keys[-1:]).lower():
        return False
    node, parent = at(root, keys), keys[:-1]
    if _positions(node) is not None:
        return _is_marker(parent, str(keys[-1])) if keys else False
    if is_numeric(node):
        return any(_stacked(Surroundings("", root, keys), node))
    vectors = [key for key, child in children(node).items() if is_numeric(child) and child.ndim]
    named = sum(1 for _ in _in_columns(node, keys))
    return named > 0 and 3 * named >= sum(not is_time(key) for key in vectors)


def with_motion(
    recording: Recording, near: Surroundings, sets: Sequence[Keys], given_hz: float | None
) -> Recording:
    """Add the markers and events that belong to the set at `near.keys`, one of the file's `sets`.

    They are sought in the struct around the set, and then further up.
    """
    warnings, twins = list(recording.warnings), _twins(near.keys, sets)
    in_channels = axis_triples([channel.label for channel in recording.channels])
    groups: dict[Keys, list[_Marker]] = defaultdict(list)
    markers: list[Track] = []
    events: list[Event] = []
    for depth in range(len(near.keys), -1, -1):
        top, searching = near.keys[:depth], not groups
        for place, node in walk(at(near.root, top), top):
            here = replace(near, keys=place)
            if searching and not (place == near.keys and is_numeric(node)):
                for group, name, data in _markers(here, node):
                    if name not in in_channels and _same_trial(group, near.keys, twins):
                        groups[group].append((group, name, data))
            found = [] if events else _events(node, here, recording)
            if found and _same_trial(place, near.keys, twins):
                events = found
        for members in groups.values() if searching else ():
            markers += _tracks(members, near, depth, recording, given_hz, warnings)
        # What lies outside a trial's own struct is seldom its own, and the search is slow there.
        if groups and depth - 1 in twins:
            break
    return replace(
        recording, markers=tuple(markers), events=tuple(events), warnings=tuple(warnings)
    )


def _is_marker(group: Keys, name: str) -> bool:
    path = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", spell((*group, name))).lower()
    return bool(_GROUP.search(path) or _FOOT.fullmatch(squeezed(name)))


def _positions(node: Node) -> Array | None:
    """Give a marker's (frames, 3) positions, from a matrix either way round or from x, y and z."""
    if isinstance(node, dict):
        fields = {squeezed(key): value for key, value in node.items()}
        axes: list[Node] = [fields.get(axis) for axis in "xyz"]
        if all(is_numeric(axis) and axis.ndim == 1 for axis in axes):
            node = np.array(axes) if len(set(map(np.shape, axes))) == 1 else None
    if not is_numeric(node) or node.ndim != 2 or max(node.shape) < MIN_SAMPLES:
        return None
    # A fourth column is the cameras' residual.
    columns = node if node.shape[0] > node.shape[1] else node.T
    return np.array(columns[:, :3], float) if columns.shape[1] in (3, 4) else None


def _markers(near: Surroundings, node: Node) -> Iterator[_Marker]:
    """Yield the markers that this very node is."""
    keys = near.keys
    if keys and "emg" in spell(keys[-1:]).lower():
        return
    if keys and (data := _positions(node)) is not None:
        if squeezed(keys[-1]) in _POSITION and len(keys) > 1:
            keys = keys[:-1]
        name = str(keys[-1])
        if isinstance(keys[-1], int):
            own = replace(near, root=at(near.root, keys), keys=()).texts(LABELS, (1,))
            name = own[0] if own else name
        if _is_marker(keys[:-1], name):
            yield keys[:-1], name, data
    elif is_numeric(node):
        yield from _stacked(near, node)
    else:
        yield from _in_columns(node, keys)


def _in_columns(node: Node, keys: Keys) -> Iterator[_Marker]:
    """Yield the markers of a struct or table with fields such as `RHEE_x`."""
    vectors = {str(k): v for k, v in children(node).items() if is_numeric(v) and v.ndim == 1}
    values = list(vectors.values())
    for name, places in axis_triples(list(vectors)).items():
        data = _positions(dict(zip("xyz", (values[place] for place in places), strict=True)))
        if data is not None and _is_marker(keys, name):
            yield keys, name, data


def _stacked(near: Surroundings, values: Array) -> Iterator[_Marker]:
    """Yield the markers of one array for all, which has their labels beside it."""
    if values.ndim not in (2, 3) or max(values.shape) < MIN_SAMPLES:
        return
    if not _is_marker(near.keys, ""):
        return
    group = near.keys[:-1] if squeezed(near.keys[-1]) in _POSITION else near.keys
    frames = np.moveaxis(values, int(np.argmax(values.shape)), 0)
    if values.ndim == 3:
        labels = near.labels(frames.shape[1:]) or []
        if frames.shape[1] != len(labels) or frames.shape[2] not in (3, 4):
            frames = frames.swapaxes(1, 2)
        fits = frames.shape[1] == len(labels) and frames.shape[2] in (3, 4)
        found = {name: frames[:, n, :3] for n, name in enumerate(labels)} if fits else {}
    elif labels := near.labels((frames.shape[1],)) or []:
        triples = axis_triples(labels)
        whole = 3 * len(triples) >= sum(not is_time(label) for label in labels)
        found = {name: frames[:, list(places)] for name, places in triples.items() if whole}
    else:
        labels = (None if frames.shape[1] % 3 else near.labels((frames.shape[1] // 3,))) or []
        found = {name: frames[:, 3 * n : 3 * n + 3] for n, name in enumerate(labels)}
    for name, data in found.items():
        yield group, name, np.array(data, float)


def _numbers(keys: Keys) -> list[int]:
    return [int(digits[:18]) for digits in re.findall(r"\d+", spell(keys))]


def _twins(own: Keys, sets: Sequence[Keys]) -> dict[int, set[str | int]]:
    """Give, by level, the keys that lead to a set like `own`, as T_02.EMG is like T_01.EMG."""
    twins = defaultdict(set)
    for other in (other for other in sets if len(other) == len(own)):
        differing = [level for level, key in enumerate(other) if key != own[level]]
        if len(differing) == 1:
            twins[differing[0]].add(other[differing[0]])
    return dict(twins)


def _same_trial(place: Keys, own: Keys, twins: dict[int, set[str | int]]) -> bool:
    """Tell whether what lies at `place` goes with the set `own`, and not with another trial's."""
    pairs = enumerate(zip(place, own, strict=False))
    shared = next((n for n, (one, other) in pairs if one != other), min(len(place), len(own)))
    rest = place[shared:]
    for level, others in twins.items():
        if level < shared or own[level] in rest:
            continue
        stem = re.sub(r"\d+", "", str(own[level]))
        if any(re.sub(r"\d+", "", str(other)) == stem for other in others):
            if _numbers(rest) != _numbers(own[shared:]):
                return False
        elif others.intersection(rest):
            return False
    return True


def _stated_timing(
    near: Surroundings, depth: int, frames: int
) -> tuple[float, float | None] | None:
    """Give the markers' rate, and their start on the file's clock if a time vector tells it.

    Above `depth` they share the struct with the EMG, where a bare `fs` is the EMG's.
    """
    for end in range(len(near.keys), -1, -1):
        fields = children(at(near.root, near.keys[:end]))
        for key, value in fields.items():
            if end >= depth and is_numeric(value) and value.shape == (frames,) and is_time(key):
                try:
                    base = fit(np.array(value, float))
                except Uneven:
                    continue
                if len(base.places) == base.places[-1] + 1 and base.step < 0.05:
                    return base.rate_hz(1), float(value[0])
        pattern = f"{RATE}|{_OWN_RATE}" if end > depth else _OWN_RATE
        for key, value in fields.items():
            named = re.fullmatch(pattern, squeezed(key))
            if named and is_numeric(value) and value.shape == () and 0 < value <= 1e5:
                return float(value), None
    return None


def _tracks(
    members: Sequence[_Marker],
    near: Surroundings,
    depth: int,
    recording: Recording,
    given_hz: float | None,
    warnings: list[str],
) -> list[Track]:
    """Give one group of markers its rate, its unit and labels such as `traj.RHEE`."""
    group = members[0][0]
    frames = max(len(data) for _, _, data in members)
    members = [member for member in members if len(member[2]) == frames]
    signal = max(recording.channels, key=lambda channel: len(channel.data))
    if not signal.rate_hz > 0:
        return []
    around = replace(near, keys=group)
    rate_hz, start_s = _stated_timing(around, depth, frames) or (given_hz, None)
    if rate_hz is None:
        rate_hz = rate_from_length(frames, len(signal.data), signal.rate_hz)
        if rate_hz is None:
            warnings.append(
                f"The markers {listing((name for _, name, _ in members), most=3)} are not read: "
                "it states no rate for them, and at no usual rate do they last as long as the "
                "other signals. To use them, give `marker_rate_hz` in the study's source."
            )
            return []
        warnings.append(assumed_rate(rate_hz))
    signal_s = signal.end_s - signal.start_s
    if start_s is None and abs(frames / rate_hz / signal_s - 1) > _MOST_MISMATCH:
        warnings.append(
            f"Its markers last {frames / rate_hz:.2f} s at {rate_hz:g} Hz, and its other signals "
            f"{signal_s:.2f} s. They are taken to start together. Check both rates."
        )
    stated = replace(around, root=at(near.root, group), keys=()).texts(UNITS, (1,)) or [""]
    unit = stated[0] if stated[0] in ("mm", "cm", "m") else ""
    if "gyr" not in spell((*group, members[0][1])).lower():
        unit = unit or unit_from_size([data for _, _, data in members])
    # Without the trial's number, one label serves all the trials that a study pools.
    prefix = [key for key in group[depth:] if not _numbers((key,)) and key not in near.keys]
    start_s = 0.0 if start_s is None else round(start_s - recording.clock_start_s, 9)
    return [
        Track(spell((*prefix, name)), data, rate_hz, unit, start_s) for _, name, data in members
    ]


def _events(node: Node, near: Surroundings, recording: Recording) -> list[Event]:
    """Read a list of structs named `events`, each with a label and a time in seconds."""
    if not near.keys or not re.fullmatch(r"(?:gait)?events?", squeezed(near.keys[-1])):
        return []
    # Qualisys counts from the start of the capture, of which the file may hold a later part.
    beside = {squeezed(k): v for k, v in children(at(near.root, near.keys[:-1])).items()}
    counts: list[Node] = [beside.get("startframe"), beside.get("framerate")]
    cropped = all(is_numeric(value) and value.shape == () and value > 0 for value in counts)
    zero_s = (float(beside["startframe"]) - 1) / float(beside["framerate"]) if cropped else None
    events = []
    for item in node if isinstance(node, list) else [node]:
        fields = {squeezed(key): value for key, value in children(item).items()}
        label = next((fields[key] for key in _EVENT_LABEL if key in fields), None)
        times = next((fields[key] for key in _EVENT_TIME if key in fields), None)
        side = str(fields.get("side", fields.get("context", ""))).lower()
        if isinstance(label, str) and isinstance(times, np.ndarray):
            events += [
                Event(label, round(time - (zero_s or recording.clock_start_s), 9), SIDES.get(side))
                for time in times[np.isfinite(times)].astype(float).tolist()
            ]
    return events
