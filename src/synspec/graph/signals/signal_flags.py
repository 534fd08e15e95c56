"""Word the signal checks' findings: one flag for each cause, however many files show it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from synspec.errors import listing
from synspec.graph.signals.channel_quality import ChannelQuality, impossible_volts
from synspec.graph.values import Trials
from synspec.model.flags import Fix, Flag, StudyEdit
from synspec.model.recording import Channel
from synspec.spec.fixes import leave_out_each, leave_out_files, leave_out_recording
from synspec.spec.muscles import muscles_in_prose
from synspec.spec.quality import SignalFault

ADVICE: dict[SignalFault, str] = {
    "flat": "Use another channel, or leave the muscle out.",
    "duplicate": "Check which channels the study uses, and how the file was exported.",
    "dropouts": "The protocol's `quality.on_dropout` says what happens to the cycles there.",
    "rectified": "The protocol's filters are meant for raw EMG, so its envelope may be wrong. Use "
    "the raw signals. If the files hold envelopes, set `input: envelope` in the protocol.",
    "clipped": "Its peaks are cut off, and no filter restores them. Record with a lower gain. If "
    "it swings from one limit to the other, its lead was probably loose: leave the muscle out.",
    "mains_hum": "A `notch` filter in the protocol removes it.",
    "no_bursts": "Check that it is the right channel, and that the electrode was attached.",
    "low_snr": "A large part of its envelope is noise.",
}
_MOST_FAULTS = 4
_SMOOTHED = (
    "The protocol's filters are meant for raw EMG, and leave only noise of such a signal. Export "
    "the raw signals. If the files hold envelopes, set `input: envelope` in the protocol."
)
_COUNTS = (
    "Export the signals with the right scale. If each muscle is normalized to its own maximum, the "
    "synergies do not change, and you can accept this flag."
)
# Filtering makes an envelope dip a little below zero. A signal that dips further is not one.
_ENVELOPE_DIP = 0.1


@dataclass(frozen=True)
class FaultyChannels:
    """Some of a recording's channels, by the index of their file. No file's list is empty."""

    files: Mapping[int, list[ChannelQuality]]
    trials: Trials

    def each(
        self, pick: Callable[[list[ChannelQuality]], list[ChannelQuality]]
    ) -> "FaultyChannels":
        """Pick from each file's channels."""
        picked = {index: pick(own) for index, own in self.files.items()}
        return FaultyChannels({index: own for index, own in picked.items() if own}, self.trials)

    def where(self, test: Callable[[ChannelQuality], bool]) -> "FaultyChannels":
        """Keep the channels that pass a test."""
        return self.each(lambda own: list(filter(test, own)))

    def having(self, finding: SignalFault) -> "FaultyChannels":
        """Keep the channels with a finding."""
        return self.where(lambda found: finding in found.findings)

    def without(self, channels: Iterable[ChannelQuality]) -> "FaultyChannels":
        """Leave some channels out."""
        unwanted = set(channels)
        return self.where(lambda found: found not in unwanted)

    @property
    def channels(self) -> list[ChannelQuality]:
        """The channels, file by file."""
        return [found for own in self.files.values() for found in own]

    @property
    def muscles(self) -> tuple[str, ...]:
        """The channels' muscles, each once."""
        return tuple(dict.fromkeys(found.channel.label for found in self.channels))

    @property
    def names(self) -> str:
        """The files' names."""
        return listing((self.trials[index].name for index in self.files), most=12)

    def describe(self, finding: SignalFault) -> str:
        """Give the first file's evidence of a finding, and say where else it is found."""
        (first, own), *others = self.files.items()
        muscles: dict[str, list[str]] = {}
        for found in own:
            muscles.setdefault(found.findings[finding], []).append(found.channel.label)
        faults = [
            f"{'each of ' if len(names) > 1 else ''}{muscles_in_prose(names)} {fault}"
            for fault, names in muscles.items()
        ]
        if rest := [name for names in list(muscles.values())[_MOST_FAULTS:] for name in names]:
            faults[_MOST_FAULTS:] = [f"similar in {_some(rest, 12)}"]
        text = f"{self.trials[first].name}: {'; '.join(faults)}."
        if others:
            more = FaultyChannels(dict(others), self.trials)
            text += f" The same is true of {_some(more.muscles, 6)} in {more.names}."
        return text

    def flag(self, code: str, message: str, cause: str, *fixes: Fix) -> Flag:
        """Make a flag about these channels."""
        file = min(self.files) + 1
        return Flag(code, message, self.muscles, file=file, cause=cause, fixes=fixes)


def _some(muscles: Sequence[str], most: int) -> str:
    return listing((muscles_in_prose([muscle]) for muscle in muscles), most=most)


def finding_flag(faulty: FaultyChannels, finding: SignalFault, *, excluded: bool) -> Flag:
    """Flag one finding. `excluded` says that the protocol leaves such a muscle out."""
    evidence = faulty.describe(finding)
    if excluded:
        message = f"{evidence} The protocol leaves such a muscle out of the analysis."
        return faulty.flag(finding, message, finding)
    fixes = leave_out_each(faulty.muscles)
    if finding == "mains_hum":
        hum_hz = round(faulty.channels[0].mains_hz)
        notch = StudyEdit("protocol.filters", {"kind": "notch", "frequency_hz": hum_hz}, "prepend")
        fixes = Fix(f"Add a {hum_hz} Hz notch filter to the protocol", (notch,)), *fixes
    return faulty.flag(finding, f"{evidence} {ADVICE[finding]}", finding, *fixes)


def dead_evidence(dead: FaultyChannels) -> str:
    """Say which files are dead, and what their channels hold."""
    kinds = dict.fromkeys(
        "a flat line"
        if "flat" in found.findings
        else f"{found.mains_hz:g} Hz mains hum"
        if found.mostly_hum
        else "steady noise with no bursts"
        for found in dead.channels
    )
    share = f" ({len(dead.files)} of {len(dead.trials)} files)" if len(dead.trials) > 1 else ""
    return f"{dead.names}{share}: most muscles show only {' or '.join(kinds)}."


def dead_file_flag(dead: FaultyChannels, *, left_out: bool) -> Flag:
    """Flag the files that hold no EMG."""
    fate = (
        "The protocol leaves such a file out of the analysis."
        if left_out
        else "Such a file is analysed as if it were EMG, and lowers the number of synergies. Take "
        "it out of the study, or use a protocol with `quality: {dead_files: leave_out}`."
    )
    cause = "The amplifier was probably off or unplugged, or these are not the EMG channels."
    names = [dead.trials[index].name for index in dead.files]
    fix = leave_out_files(names) if len(names) < len(dead.trials) else leave_out_recording()
    flag = dead.flag("dead_file", f"{dead_evidence(dead)} {cause} {fate}", "no_emg", fix)
    return replace(flag, affects=()) if left_out else flag


def not_raw_flags(faulty: FaultyChannels, evidence: Mapping[ChannelQuality, str]) -> Iterator[Flag]:
    """Flag the channels that were enveloped or low-passed, and those of an impossible voltage."""
    counts = faulty.where(lambda found: impossible_volts(found) > 0)
    smoothed = faulty.without(counts.channels)
    for own, advice, cause in ((smoothed, _SMOOTHED, "smoothed"), (counts, _COUNTS, "wrong_scale")):
        if own.files:
            first, *others = own.muscles
            more = f" The same is true of {_some(others, 6)}." if others else ""
            said = f"{muscles_in_prose([first])} {evidence[own.channels[0]]}"
            fixes = leave_out_each(own.muscles)
            if own is smoothed and all(map(_may_be_envelope, own.trials[0].emg)):
                edit = StudyEdit("protocol.input", "envelope")
                fixes = Fix("Treat the signals as envelopes", (edit,)), *fixes
            yield own.flag("not_raw", f"{own.names}: {said}.{more} {advice}", cause, *fixes)


def _may_be_envelope(channel: Channel) -> bool:
    known = channel.known
    return bool(len(known) and known.min() >= -_ENVELOPE_DIP * known.max())
