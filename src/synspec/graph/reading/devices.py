"""Join the files of several devices into one recording, on the data file's clock."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from synspec.errors import DataError, count, listing, prefixed
from synspec.formats.recordings import read
from synspec.graph.cycles.gait_events import describe_events
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.nodes import Context
from synspec.graph.reading.inputs import Located, TrialFiles, device_role
from synspec.methods.alignment import Clock, fit_clock
from synspec.methods.samples import samples_between
from synspec.methods.switching import on_off, remove_short_states
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Recording, Track
from synspec.model.table import FILE, Table
from synspec.model.trial import UNTIMED_HZ
from synspec.spec.devices import SEPARATOR, Alignment, Trigger, TriggerMarks
from synspec.spec.reading import Reading
from synspec.spec.source import Source


@dataclass(frozen=True, eq=False)
class Edges:
    """The edges that one device saw, rising or falling.

    Attributes
    ----------
    times_s : (edges,) array
        From the file's first sample.
    resolution_s : float
        The step in which the device tells time.
    told : str
        The device and its edges, for messages.
    """

    times_s: Floats
    resolution_s: float
    told: str


_Signal = TypeVar("_Signal", Channel, Track)

TABLES["alignment"] = TableKind("Signal quality", needs_files=True, stays_at_site=True)
# Rows of `alignment_table`: device, edges, offset, drift and residual.
Aligned = tuple[str, int, float, float, float]


class _Part(NamedTuple):
    device: str
    file: str
    recording: Recording


def read_devices(
    context: Context,
    files: TrialFiles,
    source: Source,
    held: Mapping[str, Recording] | None = None,
    *,
    untimed: bool = False,
) -> tuple[Recording, list[Aligned]]:
    """Read a trial's files as one recording, and say how each further device was aligned.

    With `untimed`, a file needs no sampling rate, and its time then counts samples.
    """

    def load(located: Located, reading: Reading) -> Recording:
        recording = (held or {}).get(located.file.sha256)
        recording = recording or read(located.path, **reading.read_options())
        if any(np.isnan(channel.rate_hz) for channel in recording.channels):
            if not untimed:
                raise DataError(
                    f"{located.file.name} states no sampling rate. Give `rate_hz` in the study's "
                    f"source, or `time_unit` if it has a time column."
                )
            recording = _counting_samples(recording)
        for warning in recording.warnings:
            context.warn(f"{located.file.name}: {warning}")
        return recording

    main = load(files.data, source)
    parts = [
        _Part(name, located.file.name, load(located, device))
        for name, device in source.devices.items()
        for located in files.companions
        if device and located.file.role == device_role(name)
    ]
    if not parts:
        return main, []
    if files.data.file.role != "data":
        # Only peaks are taken from a reference, so its devices need no common clock.
        return _joined(main, parts), []
    with prefixed(f"{files.data.file.name}: "):
        return _aligned(main, parts, source)


def _counting_samples(recording: Recording) -> Recording:
    channels = (
        replace(c, rate_hz=UNTIMED_HZ) if np.isnan(c.rate_hz) else c for c in recording.channels
    )
    warnings = (w for w in recording.warnings if not w.startswith("It states no sampling rate"))
    return replace(recording, channels=tuple(channels), warnings=tuple(warnings))


def _aligned(
    main: Recording, parts: list[_Part], source: Source
) -> tuple[Recording, list[Aligned]]:
    rules = source.alignment
    assert source.trigger is not None  # `Source.conflicts` refuses devices without it
    reference = find_edges("the data file", main, source.trigger, rules.debounce_ms)
    triggers = {name: device.trigger for name, device in source.devices.items() if device}
    start, end = span_of(main)
    if rules.keep == "between_edges":
        start, end = reference.times_s[[0, -1]].tolist()
    moved, rows = [], []
    for part in parts:
        name = f"device '{part.device}' ({part.file})"
        edges = find_edges(name, part.recording, triggers[part.device], rules.debounce_ms)
        _require_same_edges(edges, reference, rules)
        # Drift measured over a short pulse would be mostly the error of its two edges.
        drift = np.ptp(reference.times_s) >= (end - start) / 2
        clock = fit_clock(edges.times_s, reference.times_s, drift=bool(drift))
        residual_s = np.abs([clock.convert(t) for t in edges.times_s] - reference.times_s).max()
        moved.append(part._replace(recording=_on_clock(part.recording, clock)))
        drift_ppm = 1e6 * (1 / clock.scale - 1)
        rows.append((part.device, len(edges.times_s), clock.offset_s, drift_ppm, 1e3 * residual_s))
    starts, ends = zip((start, end), *(span_of(part.recording) for part in moved), strict=True)
    return _cropped(_joined(main, moved), max(starts), min(ends)), rows


def _require_same_edges(own: Edges, reference: Edges, rules: Alignment) -> None:
    both = f"{reference.told}, and {own.told}"
    if len(own.times_s) != len(reference.times_s):
        raise DataError(
            f"A trigger edge is missing or extra: {both}. Each device must record from before the "
            "first edge until after the last. If one edge is a glitch, raise "
            "`alignment.debounce_ms`."
        )
    if len(own.times_s) < 2 and rules.keep == "between_edges":
        raise DataError(
            f"A trigger edge is missing: {both}, so nothing lies between two. If the trigger has "
            "only this edge, set `alignment: {keep: overlap}`."
        )
    ours, theirs = (edges.times_s - edges.times_s[0] for edges in (own, reference))
    allowed = own.resolution_s + reference.resolution_s + 1e-6 * rules.max_drift_ppm * theirs
    if len(late := np.flatnonzero(np.abs(ours - theirs) > allowed + 1e-9)):
        raise DataError(
            f"The trigger edges do not match: {both}. Edge {late[0] + 1} follows the first by "
            f"{theirs[late[0]]:.3f} s in one and {ours[late[0]]:.3f} s in the other, more than "
            f"`alignment.max_drift_ppm` ({rules.max_drift_ppm:g}) allows. Check that the files "
            "are of one trial, and their sampling rates."
        )


def _map_signals(recording: Recording, change: Callable[[Any], Any]) -> Recording:
    return replace(
        recording,
        channels=tuple(map(change, recording.channels)),
        markers=tuple(map(change, recording.markers)),
        plates=tuple(map(change, recording.plates)),
    )


def _on_clock(recording: Recording, clock: Clock) -> Recording:
    """Restate rates and times. No sample changes."""

    def moved(signal: _Signal) -> _Signal:
        return replace(
            signal, rate_hz=signal.rate_hz / clock.scale, start_s=clock.convert(signal.start_s)
        )

    events = tuple(
        replace(e, time_s=clock.convert(e.time_s), duration_s=e.duration_s * clock.scale)
        for e in recording.events
    )
    invalid_s = tuple((clock.convert(a), clock.convert(b)) for a, b in recording.invalid_s)
    return replace(_map_signals(recording, moved), events=events, invalid_s=invalid_s)


def _cropped(recording: Recording, start_s: float, end_s: float) -> Recording:
    def cut(signal: _Signal) -> _Signal:
        kept = samples_between(signal, start_s, end_s)
        first_s = signal.start_s + kept.start / signal.rate_hz
        return replace(signal, data=signal.data[kept], start_s=first_s)

    if end_s - start_s < 1:
        raise DataError(
            f"Only {max(end_s - start_s, 0):.3f} s are left once the devices are aligned. If the "
            "trigger is one short pulse, set `alignment: {keep: overlap}`."
        )
    events = tuple(event for event in recording.events if start_s <= event.time_s <= end_s)
    return replace(_map_signals(recording, cut), events=events)


def _joined(main: Recording, parts: list[_Part]) -> Recording:
    """Prefix channels and markers with their device, and number all plates in one run."""
    channels, markers = list(main.channels), list(main.markers)
    plates, events = list(main.plates), list(main.events)
    for device, _, recording in parts:
        channels += [replace(c, label=device + SEPARATOR + c.label) for c in recording.channels]
        markers += [replace(m, label=device + SEPARATOR + m.label) for m in recording.markers]
        plates += [
            replace(p, label=str(n)) for n, p in enumerate(recording.plates, len(plates) + 1)
        ]
        events += recording.events
    return replace(
        main,
        channels=tuple(channels),
        markers=tuple(markers),
        plates=tuple(plates),
        events=tuple(sorted(events, key=lambda event: event.time_s)),
        invalid_s=sum((part.recording.invalid_s for part in parts), main.invalid_s),
    )


def alignment_table(rows_by_file: list[list[Aligned]]) -> Table:
    """Tabulate how each trial's further devices were aligned."""
    return Table.of(
        "alignment",
        "How each further device was brought onto the data file's clock.",
        {
            **FILE,
            "device": "The device's name in the study.",
            "edges": "Trigger edges that were matched.",
            "offset_s": "Its first sample, in seconds from the data file's first sample.",
            "drift_ppm": "How much faster its clock ran, in parts per million.",
            "residual_ms": "The largest distance between matched edges afterwards, in ms.",
        },
        ((number, *row) for number, rows in enumerate(rows_by_file, 1) for row in rows),
    )


def span_of(recording: Recording) -> tuple[float, float]:
    """Give the time of a recording's first sample, and that just past its last."""
    signals = recording.signals
    if not signals:
        raise DataError("It holds no signal.")
    return min(s.start_s for s in signals), max(s.end_s for s in signals)


def find_edges(name: str, recording: Recording, trigger: Trigger, debounce_ms: float) -> Edges:
    """Find a file's edges; `name` is what messages call it."""
    with prefixed(f"No trigger edge in {name}. "):
        if isinstance(trigger, TriggerMarks):
            ends = span_of(recording)
            times = _of_events(recording, trigger.label) if trigger.label else np.array(ends)
            # Events and file lengths come in whole frames.
            resolution_s = 1 / min(signal.rate_hz for signal in recording.signals)
        else:
            channel = recording.channel(trigger)
            times, resolution_s = _of_channel(channel, debounce_ms), 1 / channel.rate_hz
    when = listing((f"{time + recording.clock_start_s:.3f}" for time in times), most=6)
    told = f"{name} has {count(len(times), 'edge')} (at {when} s on its own clock)"
    return Edges(times, resolution_s, told)


def _of_channel(channel: Channel, debounce_ms: float) -> Floats:
    try:
        high = on_off(channel.data)
    except DataError as error:
        raise DataError(
            f"Channel '{channel.label}': {error} Check that `trigger` names the right channel."
        ) from None
    # Active is what the line does not rest at, so that chatter ends alike at either polarity.
    shortest = debounce_ms * channel.rate_hz / 1000
    active = remove_short_states(high != high[0], shortest, keep_ends=True)
    changes = np.flatnonzero(np.diff(active))
    if not len(changes):
        raise DataError(
            f"Channel '{channel.label}' has only pulses shorter than {debounce_ms:g} ms. If they "
            "are the trigger, lower `alignment.debounce_ms`."
        )
    if not np.isfinite(channel.data[changes]).all():
        raise DataError(
            f"Channel '{channel.label}' changes during missing samples, so the time is not known."
        )
    # The edge fell somewhere between two samples; their midpoint halves the worst error.
    return channel.start_s + (changes + 0.5) / channel.rate_hz


def _of_events(recording: Recording, label: str) -> Floats:
    events = [event for event in recording.events if event.named([label])]
    if not events:
        raise DataError(
            f"It has no '{label}' events. Its events: {describe_events(recording.events)}."
        )
    return np.unique([(event.time_s, event.time_s + event.duration_s) for event in events])
