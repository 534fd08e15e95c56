"""Plant mistakes in real and simulated walks, and count those that are flagged.

Usage: ``python validation/flags.py FOLDER [--list]``, where FOLDER holds overground/, treadmill/,
c3d/, stroke/ and cp-envelopes/. ``--list`` also prints the flags of each leg as it was recorded.
Unless a row says "whole file", every channel is relabelled EMG 1, EMG 2 and so on, and the rest of
the file is taken away, so that only the signals can tell.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support import real_legs as real
from support.gait_disorders import DISORDERS, MUSCLE_SETS, walker
from support.real_legs import Leg
from synspec.model.flags import Flag
from synspec.model.result import Result
from synspec.spec.anatomy import overlap

FORBIDDEN = ("out_of_phase", "swapped_channels", "label_conflict", "not_raw")
SIMULATED_WALKERS = 10  # for each disorder and muscle set

# A row of the table, and whether the flag was likely, possible or absent.
Outcome = tuple[str, str]


def certainty(flags: Iterable[Flag], *codes: str, muscles: Iterable[str] = ()) -> str:
    """Give the highest certainty of the flags that have one of these codes and all the muscles."""
    found = {f.certainty for f in flags if f.code in codes and set(muscles) <= set(f.muscles)}
    return "likely" if "likely" in found else "possible" if found else ""


def verdict(result: Result, wanted: str) -> str:
    """Count a verdict on the timing as a likely flag is counted."""
    return "likely" if result.tables["timing"]["verdict"][0] == wanted else ""


def as_recorded(leg: Leg) -> Iterator[Outcome]:
    """Count false alarms, and the flags of faults that the signals really have."""
    alone, whole = leg.result(), leg.result(whole_file=True)
    for code in ("out_of_phase", "swapped_channels", "not_raw", "clipped", "crosstalk", "artefact"):
        if leg.raw or code in FORBIDDEN[:2]:
            yield f"As recorded: `{code}`", certainty([*alone.flags, *whole.flags], code)
    yield "As recorded: timing undecided", verdict(alone, "undecided")
    yield "As recorded, whole file: timing undecided", verdict(whole, "undecided")


def _repeated(leg: Leg) -> Leg:
    """Lay a single cycle three times end to end, so that it can be cut elsewhere."""
    if len(leg.strikes) > 2:
        return leg
    start, end = leg.strikes
    signals = {
        muscle: np.tile(c.data[(c.times_s >= start) & (c.times_s < end)], 3)
        for muscle, c in leg.channels.items()
    }
    return replace(leg.with_signals(**signals), strikes=np.arange(1, 3) * (end - start))


def wrong_events(leg: Leg) -> Iterator[Outcome]:
    """Cut the leg at other events than its strikes."""
    other = replace(leg, strikes=leg.others)
    yield "The other foot's events", certainty((alone := other.result()).flags, "out_of_phase")
    yield "The other foot's events: timing wrongly confirmed", verdict(alone, "confirmed")
    whole = other.result(whole_file=True)
    yield "The other foot's events, whole file", certainty(whole.flags, "out_of_phase")
    yield (
        "The other foot's events, four muscles",
        certainty(other.of_four().result().flags, "out_of_phase"),
    )
    long = _repeated(leg)
    stride = np.diff(long.strikes).mean()
    for mistake, share in (
        ("Cut at 60 % of the cycle, as at toe-off", 0.6),
        ("Events a fifth of a stride early", -0.2),
        ("Events a fifth of a stride late", 0.2),
    ):
        shifted = replace(long, strikes=long.strikes + share * stride)
        yield mistake, certainty((alone := shifted.result()).flags, "out_of_phase")
        yield f"{mistake}: timing wrongly confirmed", verdict(alone, "confirmed")


def swaps(leg: Leg, others: list[Leg]) -> Iterator[Outcome]:
    """Exchange each calf muscle with others; in a leg without one, tibialis."""
    calves = [m for m in leg.channels if overlap(m, real.FOUR[0])] or ["tibialis_anterior"]
    partners = [m for m in leg.channels if any(overlap(m, group) for group in real.FOUR[1:])]
    for pair in (pair for pair in product(calves, partners) if pair[0] != pair[1]):
        swapped = leg.swapped(*pair)
        yield (
            "Two channels exchanged",
            certainty(swapped.result().flags, "swapped_channels", muscles=pair),
        )
        if set(pair) <= set(leg.of_four().channels):
            yield (
                "Two channels exchanged, four muscles",
                certainty(swapped.of_four().result().flags, "swapped_channels", muscles=pair),
            )
        if others:
            flags = real.flags_beside(swapped, others)
            yield (
                "Two channels exchanged, beside the leg's other walks",
                certainty(flags, "swapped_channels", muscles=pair),
            )
    if others:
        yield (
            "As recorded, beside the leg's other walks: `swapped_channels`",
            certainty(real.flags_beside(leg, others), "swapped_channels"),
        )


def bad_channels(leg: Leg) -> Iterator[Outcome]:
    """Plant each fault of a raw signal in four channels, one at a time."""
    rng, muscles = np.random.default_rng(0), list(leg.of_four().channels)
    for muscle, neighbour in zip(muscles, np.roll(muscles, 1), strict=True):
        own = leg.channels[muscle]
        for fault, code, signal in (
            ("Swings between the amplifier's limits", "clipped", real.swinging(own, rng)),
            ("A tenth of the samples clipped, then filtered", "clipped", real.overdriven(own, rng)),
            ("A faint copy, r = 0.93", "crosstalk", real.copy_of(leg.channels[neighbour], rng)),
            ("Slow waves of 3 times the RMS", "artefact", real.swaying(own, rng)),
            (
                "A jolt of 3 times the peak in every stride",
                "artefact",
                real.jolted(own, leg.strikes, rng),
            ),
        ):
            flags = leg.with_signals(**{muscle: signal}).result().flags
            yield f"{fault}: `{code}`", certainty(flags, code, muscles=[muscle])


def real_outcomes(legs: tuple[Leg, ...]) -> Iterator[Outcome]:
    """Try everything on each leg."""
    for leg in legs:
        yield from as_recorded(leg)
        yield from wrong_events(leg)
        yield from swaps(leg, [own for own in legs if own.person == leg.person and own is not leg])
        if leg.raw:
            yield from bad_channels(leg)


def simulated_leg(disorder: str | None, seed: int, muscles: tuple[str, ...]) -> Leg:
    """Simulate one leg."""
    walk = walker(disorder, seed, muscles)
    strikes = np.array([event.time_s for event in walk.events if event.label == "Foot Strike"])
    channels = {muscle: walk.channel(muscle) for muscle in muscles}
    return Leg(
        str(disorder), str(seed), "right", channels, strikes, (strikes[1:] + strikes[:-1]) / 2
    )


def simulated_outcomes(disorder: str) -> Iterator[Outcome]:
    """Try a disorder without faults, beside a normal walk, and from the other foot."""
    for seed, muscles in enumerate(MUSCLE_SETS * SIMULATED_WALKERS, 100):
        leg = simulated_leg(disorder, seed, muscles)
        result = leg.result()
        for code in FORBIDDEN[:2]:
            yield f"No fault: `{code}`", certainty(result.flags, code)
        yield "No fault: timing undecided", verdict(result, "undecided")
        flags = real.flags_beside(leg, [simulated_leg(None, seed, muscles)])
        yield (
            "No fault, beside a normal walk: `swapped_channels`",
            certainty(flags, "swapped_channels"),
        )
        other = replace(leg, strikes=leg.others).result()
        yield "The other foot's events", certainty(other.flags, "out_of_phase")
        yield "The other foot's events: timing wrongly confirmed", verdict(other, "confirmed")


def print_table(groups: dict[str, Iterable[Outcome]]) -> None:
    """Print how many outcomes were likely, and in brackets how many more were possible."""
    rows: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for group, outcomes in groups.items():
        for row, outcome in outcomes:
            rows[row][group].append(outcome)

    def cell(own: list[str]) -> str:
        possible = f" (+{own.count('possible')})" if "possible" in own else ""
        return f"{own.count('likely')}{possible} of {len(own)}" if own else ""

    print(f"| Trial | {' | '.join(groups)} |\n|{'---|' * (len(groups) + 1)}")
    for row in sorted(rows, key=lambda row: not row.startswith("As recorded")):
        print(f"| {row} | {' | '.join(cell(rows[row][group]) for group in groups)} |")
    print()


if __name__ == "__main__":
    data = Path(sys.argv[1])
    healthy, patients = real.healthy_legs(data), real.patient_legs(data)
    for each in (*healthy, *patients) if "--list" in sys.argv else ():
        for flag in each.result(whole_file=True).flags:
            print(f"{each.name}: {flag}")
    print_table({"Healthy": real_outcomes(healthy), "Patients": real_outcomes(patients)})
    print_table({name.capitalize(): simulated_outcomes(name) for name in DISORDERS})
