"""Plant mistakes in real walks, and count those that are flagged.

Usage: ``python validation/flags.py FOLDER``, where FOLDER holds overground/, treadmill/ and c3d/.
Every channel is relabelled EMG 1, EMG 2 and so on, so that only the signals can tell.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
from typical_walking import MUSCLES

import synspec
from synspec.model.flags import Flag
from synspec.model.recording import Channel, Event, Recording
from synspec.spec.anatomy import overlap

FIRST_FOUR = {"out_of_phase", "swapped_channels", "label_conflict", "not_raw"}
# The flags depend on no fit, so the quickest will do.
PROTOCOL = {
    "extends": "gait-clinical",
    "segmentation": {"points": 50},
    "factorization": {"restarts": 1},
}
VICON = {
    "RF": "rectus_femoris",
    "VL": "vastus_lateralis",
    "ST": "semitendinosus",
    "BF": "biceps_femoris",
    "TA": "tibialis_anterior",
    "GAS": "gastrocnemius",
    "ERS": "erector_spinae",
}
FOUR = ("triceps_surae", "tibialis_anterior", "vasti", "hamstrings")


@dataclass(frozen=True)
class Leg:
    """One leg's channels by muscle, its strikes and toe-offs, and the other foot's strikes."""

    channels: dict[str, Channel]
    strikes: np.ndarray
    toe_offs: np.ndarray
    others: np.ndarray

    def flags(self, strikes: np.ndarray | None = None, **channels: Channel) -> list[Flag]:
        """Analyse the leg, with other strikes or with some channels replaced."""
        own = self.channels | channels
        emg = tuple(replace(c, label=f"EMG {n}") for n, c in enumerate(own.values(), 1))
        times = self.strikes if strikes is None else strikes
        events = tuple(Event("Foot Strike", float(time), "right") for time in times)
        source = {"side": "right", "channels": {m: c.label for m, c in zip(own, emg, strict=True)}}
        return list(synspec.analyze(Recording(emg, events), PROTOCOL, source, jobs=1).flags)

    def repeated(self) -> "Leg":
        """Lay a single cycle three times end to end, so that it can be cut elsewhere."""
        if len(self.toe_offs) > 1:
            return self
        start, end = self.strikes
        channels = {
            m: replace(c, data=np.tile(c.data[(c.times_s >= start) & (c.times_s < end)], 3))
            for m, c in self.channels.items()
        }
        strikes = np.arange(2) * (end - start)
        return Leg(channels, strikes + end - start, strikes + self.toe_offs[0] - start, self.others)

    def of_four(self) -> "Leg":
        """Keep one calf muscle, tibialis, one vastus and one hamstring."""
        kept = [next(m for m in self.channels if overlap(m, group)) for group in FOUR]
        return replace(self, channels={muscle: self.channels[muscle] for muscle in kept})


def _marked(recording: Recording, channels: dict[str, Channel], side: str) -> Leg:
    def times(label: str, own: bool) -> np.ndarray:
        events = recording.events
        return np.array([e.time_s for e in events if label in e.label and (e.side == side) == own])

    return Leg(channels, times("Strike", True), times("Off", True), times("Strike", False))


def legs(folder: Path) -> Iterator[Leg]:
    """Yield the sound walks."""
    for path in sorted((folder / "overground").glob("*.c3d")):
        walk = synspec.read(path)
        emg = {c.label[2:]: c for c in walk.channels if c.label.startswith("R_")}
        yield _marked(walk, emg, "right")
    walk = synspec.read(folder / "c3d/vicon_walk.c3d")
    for side in ("right", "left"):
        emg = {m: walk.channel(f"Voltage.{side[0].upper()}{own}") for own, m in VICON.items()}
        yield _marked(walk, emg, side)
    walk = synspec.read(folder / "treadmill/emg.csv")
    table = np.loadtxt(folder / "treadmill/cycles.csv", delimiter=",", skiprows=1)
    strikes, toe_offs = table.T - walk.clock_start_s
    emg = {muscle: walk.channel(label) for label, muscle in MUSCLES.items()}
    # The other foot is not marked, and is taken to land halfway.
    yield Leg(emg, strikes, toe_offs, (strikes[1:] + strikes[:-1]) / 2)


def trials(leg: Leg) -> Iterator[tuple[str, bool]]:
    """Yield each thing tried on a leg, and whether it came out so."""

    def phase(flags: list[Flag]) -> list[str]:
        return [flag.cause for flag in flags if flag.code == "out_of_phase"]

    flags = leg.flags()
    yield "Correct walk: one of the first four flags", any(f.code in FIRST_FOUR for f in flags)
    yield "Correct walk: `artefact`", any(f.code == "artefact" for f in flags)
    long = leg.repeated()
    stride = np.diff(long.strikes).mean()
    for mistake, cause, flags in (
        ("The other foot's events", "other_foot", leg.flags(leg.others)),
        ("Cut at toe-off", "toe_off_as_strike", long.flags(long.toe_offs)),
        (
            "Events a fifth of a stride early",
            "time_offset",
            long.flags(long.strikes - 0.2 * stride),
        ),
    ):
        yield f"{mistake}: `out_of_phase`", bool(phase(flags))
        yield f"{mistake}: that cause named", cause in phase(flags)
    calves = [m for m in leg.channels if overlap(m, FOUR[0])]
    partners = [m for m in leg.channels if any(overlap(m, group) for group in FOUR[1:])]
    for calf, other in product(calves, partners):
        flags = leg.flags(**{calf: leg.channels[other], other: leg.channels[calf]})
        pairs = [set(flag.muscles) for flag in flags if flag.code == "swapped_channels"]
        mistake = "A calf muscle exchanged with tibialis, a vastus or a hamstring"
        yield f"{mistake}: `swapped_channels`", bool(pairs)
        yield f"{mistake}: that pair named", {calf, other} in pairs


def rates(walks: list[Leg]) -> dict[str, list[bool]]:
    """Gather the outcomes of each trial over the walks."""
    outcomes = defaultdict(list)
    for leg in walks:
        for name, found in trials(leg):
            outcomes[name].append(found)
    return outcomes


if __name__ == "__main__":
    sound = list(legs(Path(sys.argv[1])))
    every, four = rates(sound), rates([leg.of_four() for leg in sound])
    print("| Trial | All muscles | Four muscles |\n|---|---|---|")
    for trial in every:
        cells = (f"{sum(own[trial])} of {len(own[trial])}" for own in (every, four))
        print(f"| {trial} | {' | '.join(cells)} |")
