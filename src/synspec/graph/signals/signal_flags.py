"""Word the signal checks' findings: one flag for each cause, however many files show it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from synspec.errors import listing
from synspec.graph.signals.assessment import Assessment, impossible_volts
from synspec.graph.values import Trials
from synspec.model.flags import Flag
from synspec.spec.quality import SignalFault

ADVICE: dict[SignalFault, str] = {
    "flat": "Map another channel, or leave the muscle out.",
    "duplicate": "Check which channels the study maps, and how the file was exported.",
    "dropouts": "The protocol's `quality.on_dropout` says what happens to the segments there.",
    "rectified": "The protocol's filters are meant for raw EMG, so its envelope may mean nothing. "
    "Use the raw signals; or, for envelopes, say `input: envelope` in the protocol.",
    "clipped": "Its peaks are too low; record with less gain.",
    "mains_hum": "A `notch` filter in the protocol removes it.",
    "no_bursts": "Check that it is the right channel, and that the electrode was on.",
    "low_snr": "Noise makes up much of its envelope.",
}
_MOST_FAULTS = 4
_SMOOTHED = (
    "The protocol's filters are meant for raw EMG, and leave little but noise of it. Export the "
    "raw signals; or, for envelopes, say `input: envelope` in the protocol."
)
_COUNTS = (
    "Export the signals with the right scale. If each muscle is scaled to its own maximum, the "
    "synergies are unharmed, and the flag can be accepted."
)


@dataclass(frozen=True)
class Faulty:
    """Some of a recording's channels, by the index of their file. No file's list is empty."""

    files: Mapping[int, list[Assessment]]
    trials: Trials

    def each(self, pick: Callable[[list[Assessment]], list[Assessment]]) -> "Faulty":
        """Pick from each file's channels."""
        picked = {index: pick(own) for index, own in self.files.items()}
        return Faulty({index: own for index, own in picked.items() if own}, self.trials)

    def where(self, test: Callable[[Assessment], bool]) -> "Faulty":
        """Keep the channels that pass a test."""
        return self.each(lambda own: list(filter(test, own)))

    def having(self, finding: SignalFault) -> "Faulty":
        """Keep the channels with a finding."""
        return self.where(lambda found: finding in found.findings)

    def without(self, channels: Iterable[Assessment]) -> "Faulty":
        """Leave some channels out."""
        unwanted = set(channels)
        return self.where(lambda found: found not in unwanted)

    @property
    def channels(self) -> list[Assessment]:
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
            f"{'each of ' * (len(names) > 1)}{', '.join(names)} {fault}"
            for fault, names in muscles.items()
        ]
        if rest := [name for names in list(muscles.values())[_MOST_FAULTS:] for name in names]:
            faults[_MOST_FAULTS:] = [f"likewise {listing(rest, most=12)}"]
        text = f"{self.trials[first].name}: {'; '.join(faults)}."
        if others:
            more = Faulty(dict(others), self.trials)
            text += f" Likewise {listing(more.muscles, most=6)} in {more.names}."
        return text

    def flag(self, code: str, message: str) -> Flag:
        """Make a flag about these channels."""
        return Flag(code, message, self.muscles, file=min(self.files) + 1)


def dead_evidence(dead: Faulty) -> str:
    """Say which files are dead, and what their channels hold."""
    kinds = dict.fromkeys(
        "a flat line"
        if "flat" in found.findings
        else f"{found.mains_hz:g} Hz mains hum"
        if found.mostly_hum
        else "steady noise with no bursts"
        for found in dead.channels
    )
    share = f" ({len(dead.files)} of {len(dead.trials)} files)" * (len(dead.trials) > 1)
    return f"{dead.names}{share}: most muscles show only {' or '.join(kinds)}."


def dead_file_flag(dead: Faulty, *, left_out: bool) -> Flag:
    """Doubt the files that hold no EMG."""
    fate = (
        "The protocol leaves such a file out of the analysis."
        if left_out
        else "Such a file is analysed as if it were EMG, and lowers the number of synergies. Take "
        "it out of the study, or use a protocol with `quality: {dead_files: leave_out}`."
    )
    cause = "The amplifier was probably off or unplugged, or these are not the EMG channels."
    return dead.flag("dead_file", f"{dead_evidence(dead)} {cause} {fate}")


def not_raw_flags(faulty: Faulty, evidence: Mapping[Assessment, str]) -> Iterator[Flag]:
    """Doubt the channels that were enveloped or low-passed, and those of an impossible voltage."""
    counts = faulty.where(lambda found: impossible_volts(found) > 0)
    for own, advice in ((faulty.without(counts.channels), _SMOOTHED), (counts, _COUNTS)):
        if own.files:
            first, *others = own.muscles
            more = f" Likewise {listing(others, most=6)}." if others else ""
            message = f"{own.names}: {first} {evidence[own.channels[0]]}.{more} {advice}"
            yield own.flag("not_raw", message)
