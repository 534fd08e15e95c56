"""Read a recording's files, and keep of each what the analysis needs."""

from dataclasses import dataclass, replace

from synspec.errors import DataError, listing
from synspec.formats.recordings import read
from synspec.graph.cycle_sources import gather
from synspec.graph.inputs import TrialFiles
from synspec.graph.nodes import Context
from synspec.graph.values import Trials
from synspec.model.recording import Channel, Recording
from synspec.model.trial import Exclusion, Trial
from synspec.model.units import volts_per
from synspec.spec.source import Source


@dataclass(frozen=True)
class Gathering:
    """The settings of the first step."""

    files: tuple[TrialFiles, ...]
    source: Source
    muscles: tuple[str, ...]


def read_trials(context: Context, settings: Gathering) -> Trials:
    """Read each file, map its channels to muscles, and bring them to one unit."""
    source = settings.source
    if settings.files and (unused := [m for m in source.mapped if m not in settings.muscles]):
        context.warn(f"The study maps {listing(unused)}, which the protocol does not use.")
    trials = []
    for files in settings.files:
        name = files.data.file.name
        recording = read(files.data.path, **source.read_options())
        for warning in recording.warnings:
            context.warn(f"{name}: {warning}")
        try:
            trial = Trial(name, _emg(recording, source, settings.muscles))
            if files.data.file.role == "data":
                aux = gather(source.cycles, recording, files, source.side)
                aux = replace(
                    aux, clock_start_s=recording.clock_start_s, start_time=recording.start_time
                )
                trial = replace(trial, aux=aux, exclusions=_exclusions(source, recording))
        except DataError as error:
            raise DataError(f"{name}: {error}") from None
        trials.append(trial)
    return tuple(_in_unit_of(trial, trials[0]) for trial in trials)


def _emg(recording: Recording, source: Source, muscles: tuple[str, ...]) -> tuple[Channel, ...]:
    found: dict[Channel, str] = {}
    for muscle in muscles:
        try:
            channel = recording.channel(str(source.channels[muscle]))
        except DataError as error:
            raise DataError(f"{muscle} has no channel. {error}") from None
        if channel in found:
            raise DataError(
                f"Channel '{channel.label}' is mapped twice, to {found[channel]} and to {muscle}. "
                "Give each muscle its own channel."
            )
        found[channel] = muscle
    return tuple(replace(channel, label=muscle) for channel, muscle in found.items())


def _exclusions(source: Source, recording: Recording) -> tuple[Exclusion, ...]:
    zero = recording.clock_start_s
    return tuple(
        Exclusion(a - zero, b - zero, "excluded in the study") for a, b in source.exclude_s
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
    if channel.unit == unit:
        return 1.0
    own, target = volts_per(channel.unit), volts_per(unit)
    if own is None or target is None:
        raise DataError(
            f"{file}: {channel.label} is in '{channel.unit or 'no stated unit'}', but in the "
            f"first file in '{unit or 'no stated unit'}'. Export both in one unit, or give `unit` "
            f"in the study."
        )
    return own / target
