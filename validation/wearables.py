"""Try cycles from gyroscopes, pressure insoles and the EMG alone on real recordings.

Usage: ``python validation/wearables.py FOLDER [PICTURE.png]``, where FOLDER holds ``imu/``,
``insoles/``, ``treadmill/``, ``stroke/`` and ``cp-envelopes/``. The picture shows the events of the
stroke survivor, who has no reference.
"""

import json
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.signal import lfilter

import synspec
from synspec.errors import DataError
from synspec.graph.cycles.sources import gather, survey
from synspec.model.recording import Channel, Recording
from synspec.spec.cycle_sources import FromEmg, FromFootswitch, FromGyroscope
from synspec.spec.cycles import Cycles

TREADMILL = {
    "gluteus_medius": "ME", "gluteus_maximus": "MA", "tensor_fasciae_latae": "FL",
    "rectus_femoris": "RF", "vastus_medialis": "VM", "vastus_lateralis": "VL",
    "semitendinosus": "ST", "biceps_femoris": "BF", "tibialis_anterior": "TA",
    "peroneus_longus": "PL", "gastrocnemius_medialis": "GM", "gastrocnemius_lateralis": "GL",
    "soleus": "SO",
}  # fmt: skip
STROKE = {
    "rectus_femoris": "RRF", "vastus_lateralis": "RVL", "semitendinosus": "RST",
    "biceps_femoris": "RBF", "tibialis_anterior": "RTA",
}  # fmt: skip
CHILD = {
    "rectus_femoris": "RREF", "vastus_lateralis": "RVAL", "biceps_femoris": "RBIF",
    "semitendinosus": "RMEH", "tibialis_anterior": "RTIA", "gastrocnemius": "RGAS",
    "soleus": "RSOL", "gluteals": "RGLU",
}  # fmt: skip
FOUND_WITHIN_MS = 100
ONSET_N = 20


def table(*header: str) -> None:
    """Start a Markdown table."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")


def row(*cells: object) -> None:
    """Print a row of it."""
    print(f"| {' | '.join(map(str, cells))} |")


def errors_ms(found, reference) -> np.ndarray:
    """Give, for each reference time, the nearest found time less that one."""
    differences = np.subtract.outer(found, reference)
    return 1000 * differences[np.abs(differences).argmin(axis=0), np.arange(len(reference))]


def surveyed(source, recording, side="right"):
    """Find cycles by the default rules."""
    return survey(source, gather(source, recording, None, side), Cycles())


def gyroscopes(folder: Path) -> None:
    """Compare strikes and toe-offs with the reference events."""
    table(
        "Sensor", "Strikes found", "Mean (ms)", "Median size (ms)", "Toe-offs: mean (ms)",
        "Cycles kept",
    )  # fmt: skip
    for name, site in (("shanks", "shank"), ("feet", "foot")):
        recording = synspec.read(folder / f"{name}.csv")
        events = pd.read_csv(folder / f"{name}_events.csv").groupby(["side", "event"])["time"]
        both = []
        for side in ("right", "left"):
            found = surveyed(FromGyroscope(site=site), recording, side)
            strikes = errors_ms(found.events.strikes_s, events.get_group((side, "strike")).values)
            offs = errors_ms(found.events.toe_offs_s, events.get_group((side, "toe_off")).values)
            hits = strikes[np.abs(strikes) <= FOUND_WITHIN_MS]
            both += hits.tolist()
            row(
                f"{side} {site}",
                f"{len(hits)} of {len(strikes)}",
                f"{hits.mean():+.0f}",
                f"{np.median(np.abs(hits)):.0f}",
                f"{offs[np.abs(offs) < 300].mean():+.0f}",
                f"{sum(cycle.kept for cycle in found.cycles)} of {len(found.cycles)}",
            )
        row(
            f"both, {site}",
            len(both),
            f"{np.mean(both):+.0f}",
            f"{np.median(np.abs(both)):.0f}",
            "",
            "",
        )


def stroke_survivor(folder: Path, picture: str | None) -> None:
    """Describe, and perhaps draw, the events of a shank that has no reference."""
    recording = synspec.read(folder / "stroke_right_shank.txt")
    found = surveyed(FromGyroscope(site="shank"), recording)
    strides = np.array([cycle.duration_s for cycle in found.cycles if cycle.kept])
    stance = [(c.toe_off_s - c.start_s) / c.duration_s for c in found.cycles if c.kept]
    print(
        f"\nStroke survivor: {len(strides)} of {len(found.cycles)} cycles kept, strides of "
        f"{strides.mean():.2f} ± {strides.std():.2f} s, stance {100 * np.mean(stance):.0f} ± "
        f"{100 * np.std(stance):.0f} %."
    )
    swing, shock = recording.channel("Gyr_Y"), recording.channel("Acc_X")
    impacts = [
        shock.times_s[near][shock.data[near].argmax()]
        for near in (np.abs(shock.times_s - time) < 0.2 for time in found.events.strikes_s)
    ]
    late = np.abs(errors_ms(found.events.strikes_s, impacts))
    print(
        f"From the accelerometer's impact peak, the {len(late)} strikes lie {np.median(late):.0f} "
        f"ms at the median, and {late.max():.0f} ms at most."
    )
    if picture:
        import matplotlib.pyplot as plt

        figure, panels = plt.subplots(4, figsize=(16, 10), layout="constrained")
        for index, panel in enumerate(panels):
            panel.plot(swing.times_s, swing.data, label="Gyr_Y (rad/s)")
            panel.plot(shock.times_s, shock.data / 9.81 - 1, lw=0.6, label="Acc_X - 1 (g)")
            panel.vlines(found.events.strikes_s, -2, 3, "k", label="strike")
            panel.vlines(found.events.toe_offs_s, -2, 3, "k", ":", label="toe-off")
            panel.set_xlim(10 * index, 10 * index + 10)
        panels[0].legend()
        figure.savefig(picture)


def insoles(folder: Path) -> None:
    """Compare strikes with the moments at which the total force passes 20 N."""
    table("Walker", "Sensors", "Within 50 ms", "Median error (ms)", "Extra strikes")
    forms = {
        "heel and forefoot": {"heel": "R1", "forefoot": ("R6", "R7", "R8")},
        "heel and toe": {"heel": "R1", "forefoot": "R8"},
        "heel alone": {"heel": "R1"},
        "their total": {"channel": "R_total"},
    }
    for name in ("control", "parkinson"):
        recording = synspec.read(folder / f"{name}.csv")
        total = recording.channel("R_total")
        onsets = [
            total.times_s[n]
            for n in np.flatnonzero((total.data[1:] > ONSET_N) & (total.data[:-1] <= ONSET_N)) + 1
            if total.data[n : n + 40].max() > 200
            and total.data[max(n - 10, 0) : n].max() <= ONSET_N
        ]
        for words, keys in forms.items():
            strikes = surveyed(FromFootswitch(**keys), recording).events.strikes_s
            errors = errors_ms(strikes, onsets)
            near = np.sum(np.abs(errors) <= 50.001)
            extra = np.sum(np.abs(errors_ms(onsets, strikes)) > 300)
            row(name, words, f"{near} of {len(onsets)}", f"{np.median(errors):+.0f}", extra)


def analysed(files, source, protocol="gait-clinical-2"):
    """Run one recording, and give its analysis."""
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.yaml")
        recordings = [{"id": "a", "files": [str(file.absolute()) for file in files]}]
        content = {"synspec": 1, "protocol": protocol, "source": source, "recordings": recordings}
        study.write_text(json.dumps(content))
        synspec.run(study, Path(folder, "out"), jobs=1)
        return synspec.load_result(Path(folder, "out", "a.nwb")).analyses["cycles"]


def emg_alone(folder: Path) -> None:
    """Compare analyses that differ only in their source of cycles."""
    table("Walker", "Cycles", "Stride time (s)", "Difference", "Synergies", "Least cosine")
    strikes = pd.read_csv(folder / "treadmill/cycles.csv").columns[0]
    four = {muscle: label for muscle, label in STROKE.items() if label != "RRF"}
    marked = {"rate_hz": 1000, "cycles": {"from": "marker"}}
    listed = {"from": "table", "file": str(folder.absolute() / "treadmill/cycles.csv")}
    beside = {"from": "table", "file": "{folder}/{stem}_events.csv", "strike": "strike"}
    cases = [
        ("treadmill", "treadmill/emg.csv", TREADMILL, {"cycles": listed | {"strike": strikes}}),
        ("control, three walks", "stroke/SBJ05/*.mat", STROKE, marked),
        ("stroke, three walks", "stroke/TVC03/*.mat", four, marked),
        ("cerebral palsy, four walks", "cp-envelopes/CP1_??.csv", CHILD, {"cycles": beside}),
    ]
    for file in sorted(folder.glob("stroke/*/*.mat")):
        muscles = four if file.stem == "TVC03_2" else STROKE
        cases.append((file.stem, str(file.relative_to(folder)), muscles, marked))
    for name, pattern, channels, keys in cases:
        files, source = sorted(folder.glob(pattern)), {"side": "right", "channels": channels} | keys
        protocol = {"extends": "gait-clinical-2", "uncertainty": None}
        protocol |= {"input": "envelope"} if channels is CHILD else {}
        true = analysed(files, source, protocol)
        own = analysed(files, source | {"cycles": {"from": "emg"}}, protocol)
        strides = [np.mean([cycle.duration_s for cycle in each.kept]) for each in (own, true)]
        a, b = (each.at(true.rank).weights[0] for each in (own, true))
        cosines = (a / np.linalg.norm(a, axis=0)).T @ (b / np.linalg.norm(b, axis=0))
        row(
            name,
            f"{len(own.kept)} and {len(true.kept)}",
            f"{strides[0]:.2f} and {strides[1]:.2f}",
            f"{100 * (strides[0] / strides[1] - 1):+.1f} %",
            f"{own.rank} and {true.rank}",
            f"{cosines[linear_sum_assignment(-cosines)].min():.3f}",
        )


def without_rhythm(runs: int = 100) -> None:
    """Count the signals with no rhythm that are given cycles all the same."""
    table("Signal, five muscles", "5 s", "10 s", "30 s")
    rng = np.random.default_rng(1)

    def bursts(samples: int, drives: int) -> np.ndarray:
        if not drives:
            return np.ones((5, samples))
        onsets = rng.random((drives, samples)) < 1 / 500
        drive = lfilter(np.hanning(150), 1, onsets, axis=1)
        return 0.1 + rng.random((5, drives)) ** 3 @ drive

    for name, drives in (
        ("steady noise", 0),
        ("random bursts, three synergies", 3),
        ("random bursts, all together", 1),
    ):
        cells = []
        for seconds in (5, 10, 30):
            accepted = 0
            for _ in range(runs):
                data = bursts(500 * seconds, drives) * rng.normal(size=(5, 500 * seconds))
                muscles = Recording(tuple(Channel("m", own, 500) for own in data))
                with suppress(DataError):
                    accepted += bool(survey(FromEmg(), muscles, Cycles()).cycles)
            cells.append(f"{accepted} of {runs}")
        row(name, *cells)


if __name__ == "__main__":
    data = Path(sys.argv[1])
    gyroscopes(data / "imu")
    stroke_survivor(data / "imu", sys.argv[2] if sys.argv[2:] else None)
    insoles(data / "insoles")
    emg_alone(data)
    without_rhythm()
