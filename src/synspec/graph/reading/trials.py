"""Read a recording's files, and keep of each what the analysis needs."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

from synspec.errors import DataError, listing, prefixed, suggest
from synspec.graph.cycles.sources import gather
from synspec.graph.edits import EXCLUDED, before_cutting, with_exclusions
from synspec.graph.nodes import Context
from synspec.graph.reading.devices import alignment_table, read_devices
from synspec.graph.reading.electrodes import Warn, montage
from synspec.graph.reading.inputs import TrialFiles
from synspec.graph.reading.parts import Part, parts_of
from synspec.graph.values import Trials
from synspec.model.recording import Channel, Recording
from synspec.model.text import fold
from synspec.model.trial import Exclusion, Trial
from synspec.model.units import factor_between, volts_per
from synspec.spec.base import Section
from synspec.spec.cycle_sources import FromTable
from synspec.spec.edits import Edits
from synspec.spec.source import Source
from synspec.spec.trial_source import Labelled

# RKneeAngles:x, and the ways in which exports and other programs spell it.
_COMPONENT = re.compile(r"(.+?)( ?[:._ \[(] ?)([xyz])[\])]?")


@dataclass(frozen=True)
class TrialSettings:
    """The settings of the first step. `segments_from` says which other signals are kept."""

    files: tuple[TrialFiles, ...]
    source: Source
    muscles: tuple[str, ...]
    segments_from: Section | None = None

    def __post_init__(self) -> None:
        # What only later steps use stays out of this step's key.
        needed = {"edits": before_cutting(self.source.edits), "accept": {}, "emg_delay_ms": None}
        object.__setattr__(self, "source", self.source.model_copy(update=needed))


def read_trials(context: Context, settings: TrialSettings, held: Mapping[str, Recording]) -> Trials:
    """Read each file, map its channels to muscles, and bring them to one unit."""
    source = settings.source
    if settings.files and (unused := [m for m in source.mapped if m not in settings.muscles]):
        context.warn(f"The study maps {listing(unused)}, which the protocol does not use.")
    trials, aligned = [], []
    untimed = isinstance(settings.segments_from, Labelled)
    analysed = any(files.data.file.role == "data" for files in settings.files)
    edits = source.edits if analysed else Edits()
    for part in parts_of(context, settings.files, source, edits):
        recording, rows = read_devices(context, part.files, part.source, held, untimed=untimed)
        trials.append(_trial(context, settings, part, recording))
        aligned.append(rows)
    if any(aligned):
        context.keep(alignment_table(aligned))
    return with_exclusions(edits, tuple(_in_unit_of(trial, trials[0]) for trial in trials))


def _trial(context: Context, settings: TrialSettings, part: Part, recording: Recording) -> Trial:
    name, files, source = part
    with prefixed(f"{name}: "):
        emg = _emg(
            recording, source, settings.muscles, lambda text: context.warn(f"{name}: {text}")
        )
        if files.data.file.role != "data":
            return Trial(name, emg)
        found_from = settings.segments_from
        if found_from is None or isinstance(found_from, FromTable):
            found_from = source.cycles
        aux = gather(found_from, recording, files, source.side)
        kinematics = tuple(_kinematic(recording, *pair) for pair in source.kinematics.items())
    for warning in aux.warnings:
        context.warn(warning)
    aux = replace(
        aux, warnings=(), clock_start_s=recording.clock_start_s, start_time=recording.start_time
    )
    return Trial(name, emg, aux, _exclusions(source, recording), kinematics)


def _kinematic(recording: Recording, name: str, label: str) -> Channel:
    """Find a channel, or else one axis of a marker: C3D files keep a model's angles as points."""
    points = {fold(track.label) for track in recording.markers}
    component = _COMPONENT.fullmatch(fold(label))
    with prefixed(f"`kinematics.{name}`: "):
        if fold(label) in {fold(channel.label) for channel in recording.channels}:
            return replace(recording.channel(label), label=name)
        if fold(label) in points:
            raise DataError(
                f"'{label}' has three components. Name one of them, as '{label}:x', '{label}:y' or "
                f"'{label}:z'. In Plug-in Gait's angles, x is flexion."
            )
        if not component or not (component[1] in points or ":" in component[2]):
            labels = [signal.label for signal in recording.signals]
            options = suggest(label, labels, noun="The file has")
            raise DataError(f"There is no channel or model output '{label}'. {options}")
        track, axis = recording.marker(component[1]), component[3]
    values = track.data[:, "xyz".index(axis)].copy()
    return Channel(name, values, track.rate_hz, track.unit, track.start_s)


def _emg(
    recording: Recording, source: Source, muscles: tuple[str, ...], warn: Warn
) -> tuple[Channel, ...]:
    channels = []
    muscle_of: dict[Hashable, str] = {}
    for muscle in muscles:
        pickup = source.channels[muscle]
        with prefixed(f"{muscle} has no channel. "):
            found = montage(pickup, source.grids, recording, warn)
            channels.append(found.signal(muscle))
        if (first := muscle_of.setdefault(found.identity, muscle)) != muscle:
            raise DataError(
                f"Channel '{pickup}' is mapped twice, to {first} and to {muscle}. Give each muscle "
                "its own channel."
            )
    return tuple(channels)


def _exclusions(source: Source, recording: Recording) -> tuple[Exclusion, ...]:
    zero = recording.clock_start_s
    return (
        *(Exclusion(a - zero, b - zero, EXCLUDED) for a, b in source.exclude_s),
        *(Exclusion(a, b, "the file marks it as invalid") for a, b in recording.invalid_s),
    )


def _in_unit_of(trial: Trial, first: Trial) -> Trial:
    """Convert voltages to the first channel's unit, so that files and muscles can be pooled."""
    channels = []
    common = next((c.unit for c in first.emg if volts_per(c.unit)), "")
    for channel, model in zip(trial.emg, first.emg, strict=True):
        factor = unit_factor(channel, common if volts_per(model.unit) else model.unit, trial.name)
        if factor != 1:
            channel = replace(channel, data=channel.data * factor, unit=common)
        channels.append(channel)
    return replace(trial, emg=tuple(channels))


def unit_factor(channel: Channel, unit: str, file: str) -> float:
    """Give the factor that brings a muscle's channel to its unit in the first file."""
    if (factor := factor_between(channel.unit, unit)) is None:
        raise DataError(
            f"{file}: {channel.label} is in '{channel.unit or 'no stated unit'}', but in the "
            f"first file in '{unit or 'no stated unit'}'. Export both in one unit, or give `unit` "
            f"in the study."
        )
    return factor
