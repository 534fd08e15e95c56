"""Cycles from a marker on the heel or the pedal."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from synspec.errors import DataError, prefixed
from synspec.graph.cycles.common import (
    CycleSurvey,
    FootEvents,
    cycles_between,
    drop_gaps,
    named,
    side_in,
    the_one,
)
from synspec.graph.reading.inputs import TrialFiles
from synspec.methods.cycles.marker_path import (
    Trajectory,
    clean,
    extent,
    rests,
    upward_axes,
    visible,
)
from synspec.methods.cycles.marker_strikes import find_strikes
from synspec.model.labels import axis_triples
from synspec.model.recording import Recording, Side, Track
from synspec.model.text import fold
from synspec.spec.cycle_sources import FromMarker
from synspec.spec.cycles import Cycles, MarkerRules

_HEEL = r"heel?|cal|calc|calcaneus|fcc"
# So short a label counts only where the study asks for a marker, and no other is a heel's.
_SHORT_HEEL = r"ca"
_FOREFOOT = r"toe|hal|hallux|(?:m|mt|met|meta)\d"
_ABOVE = r"asis?|psis?|ias|ips|sacr|sacrum|pelvis|hip|gtro?|ftc|c7|strn|sho"
_PEDAL = r"ped|pedal"
_MILLIMETRES = {"mm": 1, "cm": 10, "m": 1000}
_LEAST_LIFT_MM = 15  # our choice: a walker's heel rises by 100 mm or more, and noise by a few
_LEAST_CIRCLE_MM = 120  # our choice: the pedal of an adult's bicycle rises by about 340 mm
_BOTTOM_DEG = 180


def _usual(recording: Recording, names: str, side: Side | None) -> list[Track]:
    """List the markers with a usual label; failing those, such channels of x, y and z."""
    if markers := named(recording.markers, names, side):
        return markers
    labels = [channel.label for channel in recording.channels]
    tracks = []
    for name, places in axis_triples(labels).items():
        if side_in(name, names) is not None:
            with suppress(DataError):
                track = _from_channels(recording, tuple(labels[place] for place in places))
                tracks.append(replace(track, label=name))
    return named(tracks, names, side)


def marker_named(recording: Recording, label: str) -> Track:
    """Find a marker; or the channels of its x, y and z; or the one channel of its height."""
    labels = [channel.label for channel in recording.channels]
    if fold(label) in map(fold, labels):
        return _from_channels(recording, (label,))
    triples = {fold(name): places for name, places in axis_triples(labels).items()}
    if fold(label) in triples and fold(label) not in (fold(m.label) for m in recording.markers):
        track = _from_channels(recording, tuple(labels[place] for place in triples[fold(label)]))
        return replace(track, label=label)
    return recording.marker(label) if recording.markers else _from_channels(recording, (label,))


def heel_of(recording: Recording, side: Side | None) -> Track | None:
    """Give a side's heel marker, if exactly one has a usual label."""
    heels = _usual(recording, _HEEL, side)
    return heels[0] if len(heels) == 1 else None


def up_by_body(recording: Recording, heel: Track) -> str | None:
    """Give the lab's vertical axis as the direction from the heel to a marker on the trunk."""
    for track in recording.markers:
        if side_in(track.label, _ABOVE) is not None and track.data.shape == heel.data.shape:
            seen = visible(track.data) & visible(heel.data)
            offset = np.mean((track.data - heel.data)[seen], axis=0) if seen.any() else np.zeros(3)
            axis = int(np.abs(offset).argmax())
            if abs(offset[axis]) > 0.8 * np.linalg.norm(offset):
                return _spelt(axis, 1 if offset[axis] > 0 else -1)
    return None


def up_by_path(heel: Track) -> list[str]:
    """List the axes that may point up by a marker's own path, as a run reads it without `up`."""
    path = path_of(heel, MarkerRules())
    return [_spelt(*axis) for axis in upward_axes(path)] if path.seen.any() else []


def heel_strikes(recording: Recording, side: Side) -> list[float]:
    """Give a side's strikes by the default rules; none if it has no usable heel marker."""
    heel = heel_of(recording, side)
    try:
        return _strikes(heel, None, MarkerRules()).events.strikes_s if heel else []
    except DataError:
        return []


def gather_marker(
    source: FromMarker, recording: Recording, files: TrialFiles | None, side: Side | None
) -> Recording:
    """Keep the marker, which a table may hold as one channel or as three."""
    label, markers = source.marker, recording.markers
    if label is None:
        found = (_usual(recording, names, side) for names in (_HEEL, _PEDAL, _SHORT_HEEL))
        usual = next(filter(None, found), [])
        track = the_one(usual, markers, "heel or pedal marker", "marker")
    elif isinstance(label, tuple):
        track = _from_channels(recording, label)
    else:
        track = marker_named(recording, label)
    other: Side = "left" if side == "right" else "right"
    if side and side_in(track.label, f"{_HEEL}|{_SHORT_HEEL}") == other:
        raise DataError(
            f"Marker '{track.label}' is on the {other} heel, but the study analyses the {side} "
            "side. Correct `marker` or `side`."
        )
    return Recording(markers=(track,))


def _from_channels(recording: Recording, labels: tuple[str, ...]) -> Track:
    with prefixed("" if recording.markers else "It has no markers. "):
        channels = [recording.channel(label) for label in labels]
    last = channels[-1]
    if len({(c.rate_hz, c.start_s, len(c.data), c.unit) for c in channels}) > 1:
        raise DataError("The three channels under `marker` differ in rate, length or unit.")
    data = np.zeros((len(last.data), 3))
    data[:, -len(channels) :] = np.transpose([channel.data for channel in channels])
    return Track(last.label, data, last.rate_hz, last.unit, last.start_s)


def path_of(track: Track, rules: MarkerRules) -> Trajectory:
    """Fill and smooth a marker's path by the protocol's rules."""
    gap_s = rules.max_gap_ms / 1000
    return clean(track.data, track.rate_hz, max_gap_s=gap_s, lowpass_hz=rules.lowpass_hz)


def _strikes(track: Track, up: str | None, rules: MarkerRules) -> CycleSurvey:
    path = path_of(track, rules)
    if not path.seen.any():
        raise DataError(f"Marker '{track.label}' is never seen for long. Name another.")
    axes = [("xyz".index(up[-1]), -1 if "-" in up else 1)] if up else upward_axes(path)
    if not axes:
        raise DataError(
            f"Marker '{track.label}' does not rise and fall like a heel or a pedal. Check the "
            "label, or give the vertical axis as `up` under `cycles` in the study."
        )
    axis, sign = axes[0]
    height = sign * path.smooth[:, axis]
    lift = extent(height)[1]
    # Without a unit, any movement may be large enough.
    lift_mm = lift and lift * _MILLIMETRES.get(fold(track.unit), np.inf)
    if lift_mm < _LEAST_LIFT_MM:
        raise DataError(
            f"Marker '{track.label}' rises by only {lift:.2g} {track.unit} along {'xyz'[axis]}, "
            "so it shows no cycles. Check `marker` and `up` under `cycles` in the study."
        )
    times = track.start_s + find_strikes(
        path,
        axes[0],
        rule=rules.strike,
        min_lift=rules.min_lift_share,
        floor_share=rules.floor_share,
        swing_speed=rules.swing_speed_share,
    )
    cycles = drop_gaps(cycles_between(times.tolist()), track, ~path.seen)
    resting = rests(height)
    notes = tuple(_doubts(track, resting, lift_mm, axes))
    return CycleSurvey(
        cycles, notes, None if resting else _BOTTOM_DEG, FootEvents(times.tolist(), [])
    )


def _doubts(
    track: Track, resting: bool, lift_mm: float, axes: list[tuple[int, int]]
) -> Iterator[str]:
    name = f"Marker '{track.label}'"
    if resting and side_in(track.label, _FOREFOOT) is not None:
        yield f"{name} seems to be on the forefoot, which is not lowest at a strike. Use the heel."
    elif not resting and lift_mm < _LEAST_CIRCLE_MM:
        yield (
            f"{name} neither rests like a heel nor goes round like a pedal, so its lowest points "
            "may not be one to a cycle. Check `marker` under `cycles` in the study."
        )
    elif len(axes) > 1:
        taken, other = (_spelt(*axis) for axis in axes[:2])
        yield (
            f"{name} moves along both {other} and {taken}, and {taken} was taken to point up. Say "
            "which does, with `up` under `cycles` in the study."
        )


def _spelt(axis: int, sign: int) -> str:
    return ("-" if sign < 0 else "") + "xyz"[axis]


def find_from_marker(source: FromMarker, aux: Recording, rules: Cycles) -> CycleSurvey:
    """Make cycles between the heel's strikes, or between the pedal's lowest points."""
    return _strikes(aux.markers[0], source.up, rules.marker)


def mistaken_axis(track: Track, rules: MarkerRules, starts_s: Sequence[float]) -> str:
    """Explain cycles that were found along an axis that does not point up; empty if none were."""

    def gives_them(up: str | None) -> bool:
        try:
            found = [cycle.start_s for cycle in _strikes(track, up, rules).cycles]
        except DataError:
            return False
        return len(found) == len(starts_s) and np.allclose(found, starts_s, rtol=0, atol=1e-6)

    if gives_them(None):
        return ""
    axes = upward_axes(path_of(track, rules))
    if not (axes and any(map(gives_them, ("x", "y", "z", "-x", "-y", "-z")))):
        return ""
    return (
        "The release that made this result took the sideways sway of marker "
        f"'{track.label}' for its lift, though {_spelt(*axes[0])} points up. The "
        "stored cycles are wrong, and so is all that follows from them. Run the study again."
    )
