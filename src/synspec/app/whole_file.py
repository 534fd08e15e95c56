"""All that one data file holds, whatever its study makes of it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from synspec.drafting.channels import FileEmg, file_emg
from synspec.errors import SynspecError
from synspec.formats.recordings import extension, paths_matching
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Recording, Track
from synspec.model.trial import UNTIMED_HZ, Trial
from synspec.spec.source import Source

_MOST_DRAWN = 32


@dataclass(frozen=True, eq=False)
class WholeFile:
    """A file as it was read. Where it has no rate, its times count samples.

    Attributes
    ----------
    name : str
        As edits call it.
    bursts : bool
        Whether its muscles are expected to rest at times.
    """

    name: str
    path: Path
    recording: Recording
    bursts: bool = True

    @property
    def untimed(self) -> bool:
        """Whether neither the file nor the study gives a rate."""
        return all(channel.rate_hz == UNTIMED_HZ for channel in self.recording.channels)

    @cached_property
    def emg(self) -> FileEmg:
        """The channels that look like EMG, with the muscles that their labels name."""
        channels = self.recording.channels
        if self.untimed:
            channels = tuple(replace(channel, rate_hz=np.nan) for channel in channels)
        return file_emg(replace(self.recording, channels=channels), bursts=self.bursts)

    def muscles(self, source: Source) -> tuple[Channel, ...]:
        """Give those of a source's muscles that are a channel of this file, by muscle."""
        found = []
        for muscle in source.mapped:
            if isinstance(label := source.channels[muscle], str):
                with suppress(SynspecError):
                    found.append(replace(self.recording.channel(label), label=muscle))
        return tuple(found)

    def as_trial(self, source: Source) -> Trial | None:
        """Give what to draw where no analysis can start: the muscles, or else any channels."""
        channels = self.recording.channels
        drawn = self.muscles(source) or [c for c in channels if c.label in self.emg.labels]
        drawn = [channel for channel in drawn or channels if len(channel.data)][:_MOST_DRAWN]
        aux = Recording(clock_start_s=self.recording.clock_start_s)
        return Trial(self.name, tuple(drawn), aux) if drawn else None

    def signal_names(self) -> list[str]:
        """Name each channel, and each axis of the markers and the force plates."""
        return list(dict.fromkeys(name for name, _, _ in self._signals()))

    def signals_named(self, names: Sequence[str]) -> list[Channel]:
        """Give those of these signals that the file has."""
        found = {
            name: Channel(name, data, own.rate_hz, own.unit, own.start_s)
            for name, data, own in self._signals()
            if name in names and len(data)
        }
        return [found[name] for name in names if name in found]

    def _signals(self) -> Iterator[tuple[str, Floats, Channel | Track]]:
        recording = self.recording
        for channel in recording.channels:
            yield channel.label, channel.data, channel
        for prefix, tracks in (("", recording.markers), ("Plate ", recording.plates)):
            for track in tracks:
                for index, axis in enumerate("xyz"):
                    yield f"{prefix}{track.label} {axis}", track.data[:, index], track


def sets_in(path: Path, format: str | None = None) -> list[str]:
    """List the sets of signals in a MAT file, where it has several."""
    with suppress(SynspecError):
        if extension(path, format) == "mat" and (sets := paths_matching(path, "**", "mat"))[1:]:
            return list(sets)
    return []
