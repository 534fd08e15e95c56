"""The real legs at hand, healthy and patients', and faults to plant in their signals."""

from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.signal import butter, sosfiltfilt

import synspec
from support.flags import QUICK
from support.studies import TREADMILL
from synspec.graph.cycles.marker import find_from_marker, heel_of
from synspec.graph.reading.inputs import find_inputs
from synspec.graph.results import analyse
from synspec.model.recording import Event, Recording
from synspec.spec.anatomy import overlap
from synspec.spec.cycle_sources import FromMarker
from synspec.spec.cycles import Cycles
from synspec.study.other_recordings import evidence_from

_NAMES = {
    "rectus_femoris": "RF REF REC",
    "vastus_lateralis": "VL VAL",
    "vasti": "VAS",
    "semitendinosus": "ST MEH ISC",
    "biceps_femoris": "BF BIF BIC",
    "tibialis_anterior": "TA TIA TIB",
    "gastrocnemius": "GAS JUM",
    "soleus": "SOL",
    "gluteals": "GLU GRF",
    "erector_spinae": "ERS",
}
_MUSCLE_OF = {label: muscle for muscle, labels in _NAMES.items() for label in labels.split()}
OTHER = {"left": "right", "right": "left"}
FOUR = ("triceps_surae", "tibialis_anterior", "vasti", "hamstrings")


@dataclass(frozen=True)
class Leg:
    """One leg's channels by muscle, its strikes, the other foot's, and the rest of its file."""

    name: str
    person: str
    side: str
    channels: dict
    strikes: np.ndarray
    others: np.ndarray
    toe_offs: tuple = ()
    rest: Recording = field(default_factory=Recording)
    raw: bool = True

    @property
    def protocol(self):
        return QUICK if self.raw else QUICK | {"input": "envelope", "filters": []}

    def with_signals(self, **signals):
        changed = {m: replace(self.channels[m], data=data) for m, data in signals.items()}
        return replace(self, channels=self.channels | changed)

    def swapped(self, one, other):
        own = self.channels
        return self.with_signals(**{one: own[other].data, other: own[one].data})

    def of_four(self):
        """Keep the first calf muscle, tibialis, vastus and hamstring; or else any four."""
        firsts = [next((m for m in self.channels if overlap(m, group)), None) for group in FOUR]
        kept = list(dict.fromkeys([*filter(None, firsts), *self.channels]))[:4]
        return replace(self, channels={muscle: self.channels[muscle] for muscle in kept})

    def recording(self, *, whole_file=False):
        """Give it with its source. Without the whole file, only the signals can tell anything."""
        emg = self.channels
        if not whole_file:
            emg = {m: replace(c, label=f"EMG {n}") for n, (m, c) in enumerate(emg.items(), 1)}
        rest = self.rest if whole_file else Recording()
        events = tuple(Event("Foot Strike", float(time), self.side) for time in self.strikes)
        source = {"side": self.side, "channels": {muscle: c.label for muscle, c in emg.items()}}
        return replace(rest, channels=(*emg.values(), *rest.channels), events=events), source

    def result(self, *, whole_file=False):
        recording, source = self.recording(whole_file=whole_file)
        return synspec.analyze(recording, self.protocol, source, jobs=1)


def flags_beside(leg, others):
    """Give a leg's flags in a study that has these other recordings of it."""
    with TemporaryDirectory() as name:
        folder, recordings = Path(name), []
        for number, each in enumerate([leg, *others]):
            recording, source = each.recording()
            synspec.write(recording, folder / f"{number}.csv")
            files = [str(folder / f"{number}.csv")]
            recordings.append(
                {"id": f"walk{number}", "subject": "a", "files": files, "source": source}
            )
        study = synspec.load_study(
            {"synspec": 1, "protocol": leg.protocol, "recordings": recordings}
        )
        entry, *rest = study.recordings
        evidence = evidence_from(study.protocol, entry, rest, folder, folder / "cache")
        inputs = find_inputs(folder, entry.files, entry.source)
        return analyse(study.protocol, entry, inputs, evidence=evidence).flags


def _times(recording, label, side):
    times = [e.time_s for e in recording.events if label in e.label and e.side == side]
    if times or label != "Strike":
        return np.array(times)
    heel = Recording(markers=(heel_of(recording, side),))
    rules = Cycles(marker={"strike": "contact"})
    return np.array(find_from_marker(FromMarker(), heel, rules).events.strikes_s)


def _legs(name, person, recording, *, raw=True):
    sides = {"right": {}, "left": {}}
    for channel in recording.channels:
        label = channel.label.removeprefix("Voltage.")
        if muscle := label[2:] if label[1] == "_" else _MUSCLE_OF.get(label[1:]):
            sides["right" if label[0] == "R" else "left"][muscle] = channel
    for side, channels in sides.items():
        if channels:
            other = tuple(sides[OTHER[side]].values())
            yield Leg(
                f"{name} {side}",
                f"{person} {side}",
                side,
                channels,
                _times(recording, "Strike", side),
                _times(recording, "Strike", OTHER[side]),
                tuple(_times(recording, "Off", side)),
                Recording(other, (), recording.markers, recording.plates),
                raw,
            )


def _stroke(data, person):
    for path in sorted((data / "stroke" / person).glob("*.mat")):
        yield from _legs(path.stem, person, synspec.read(path, rate_hz=1000))


@cache
def healthy_legs(data):
    legs = []
    for path in sorted((data / "overground").glob("*.c3d")):
        legs += _legs(path.stem, path.stem[:7], synspec.read(path))
    for name in ("vicon_walk", "motionanalysis_dec"):
        legs += _legs(name, name, synspec.read(data / f"c3d/{name}.c3d"))
    walk = synspec.read(data / "treadmill/emg.csv")
    table = np.loadtxt(data / "treadmill/cycles.csv", delimiter=",", skiprows=1)
    strikes, toe_offs = table.T - walk.clock_start_s
    emg = {muscle: walk.channel(label) for muscle, label in TREADMILL.items()}
    # The other foot is not marked, and is taken to land halfway.
    halfway = (strikes[1:] + strikes[:-1]) / 2
    legs.append(Leg("treadmill", "treadmill", "right", emg, strikes, halfway, tuple(toe_offs)))
    return (*legs, *_stroke(data, "SBJ05"))


@cache
def stroke_legs(data):
    """Three walks of one stroke survivor, as raw EMG."""
    return tuple(_stroke(data, "TVC03"))


@cache
def cerebral_palsy_legs(data):
    """Both legs in four walks of one child, as envelopes. The left foot lands about halfway."""
    legs = []
    for path in sorted((data / "cp-envelopes").glob("CP1_??.csv")):
        right = np.loadtxt(path.with_name(f"{path.stem}_events.csv"), skiprows=1)
        left = right - np.diff(right).mean() / 2
        events = [Event("Foot Strike", t, "right") for t in right]
        events += [Event("Foot Strike", t, "left") for t in left]
        walk = replace(synspec.read(path), events=tuple(events))
        legs += _legs(path.stem, "CP1", walk, raw=False)
    return tuple(legs)


def patient_legs(data):
    return (*stroke_legs(data), *cerebral_palsy_legs(data))


def filtered(signal, rate_hz, kind, hz):
    return sosfiltfilt(butter(2, hz, kind, fs=rate_hz, output="sos"), signal)


def slow_noise(channel, rng, band=(3, 14)):
    noise = filtered(rng.standard_normal(len(channel.data)), channel.rate_hz, "bandpass", band)
    return noise / noise.std()


def swinging(channel, rng):
    """A loose lead drives the amplifier from limit to limit, and a low-pass follows."""
    limit = 10 * np.abs(channel.data).max()
    clipped = np.clip(channel.data + 3 * limit * slow_noise(channel, rng), -limit, limit)
    clipped += 1e-3 * limit * rng.standard_normal(len(clipped))
    return filtered(clipped, channel.rate_hz, "lowpass", 0.4 * channel.rate_hz)


def overdriven(channel, rng):
    """The gain is so high that a tenth of the samples is cut off, and a low-pass follows."""
    signal = channel.data - np.median(channel.data)
    limit = np.percentile(np.abs(signal), 90)
    return filtered(
        np.clip(signal, -limit, limit), channel.rate_hz, "lowpass", 0.4 * channel.rate_hz
    )


def swaying(channel, rng, size=3):
    """A lead sways, at `size` times the channel's RMS."""
    return channel.data + size * channel.data.std() * slow_noise(channel, rng)


def jolted(channel, strikes, rng, size=3):
    """Each strike starts a step of `size` times the channel's peak, which dies away slowly."""
    signal, time = channel.data.astype(float), channel.times_s
    for strike in strikes + 0.02 + 0.005 * rng.standard_normal(len(strikes)):
        since = np.maximum(time - strike, 0)
        wave = (since > 0) * np.exp(-since / 0.06) * np.cos(since / 0.04)
        signal = signal + size * rng.uniform(0.8, 1.2) * np.abs(channel.data).max() * wave
    return signal


def copy_of(channel, rng, correlation=0.93):
    """A faint copy with the sign reversed, in so much noise that it correlates as given."""
    noise = channel.data.std() * np.sqrt(1 / correlation**2 - 1)
    return -0.05 * (channel.data + noise * rng.standard_normal(len(channel.data)))
