"""Folders with no study, for whole jobs in the app: real files if they are here, or made-up."""

import shutil
from dataclasses import replace

import numpy as np
from scipy.io import savemat

import synspec
from support.studies import DATA

LEG = {
    "RF": "rectus_femoris",
    "VM": "vastus_medialis",
    "BF": "biceps_femoris",
    "ST": "semitendinosus",
    "TA": "tibialis_anterior",
    "SOL": "soleus",
    "GL": "gastrocnemius_lateralis",
}


def _walk(cycles, seed=0, **how):
    return synspec.simulate(
        "gait", cycles=cycles, seed=seed, person=seed + 1, rate_hz=1000.0, **how
    ).recording


def _strikes(walk):
    return [e.time_s for e in walk.events if e.label == "Foot Strike" and e.side == "right"]


def _copied(name, folder, pattern="*"):
    files = [path for path in (DATA / name).rglob(pattern) if path.is_file()]
    for path in files:
        (own := folder / path.relative_to(DATA / name)).parent.mkdir(exist_ok=True)
        shutil.copyfile(path, own)
    return bool(files)


def stroke(folder):
    """MAT files of two people, with EMG and markers but no rate and no events."""
    if _copied("stroke", folder, "*_[12].mat"):
        return folder
    for person, name in enumerate(("SBJ05", "TVC03")):
        (folder / name).mkdir()
        for number in (1, 2):
            walk = _walk(4, 2 * person + number, sensor="marker")
            emg = {f"R{k}": walk.channel(m).data[:, None] for k, m in [*LEG.items()][:5]}
            (heel,) = walk.markers
            times = np.arange(len(walk.channels[0].data) // 10) / 100
            own = heel.start_s + np.arange(len(heel.data)) / heel.rate_hz
            path = np.column_stack([np.interp(times, own, axis) for axis in heel.data.T])
            savemat(folder / name / f"{name}_{number}.mat", {"sd_sig": emg, "traj": {"RHEE": path}})
    return folder


def retest(folder):
    """Held gestures of three people on two days: eight columns, no header and no rate."""
    if _copied("retest", folder, "sub[1-3]_D?M[2-5].csv"):
        return folder
    rng = np.random.default_rng(0)
    usual = rng.uniform(0, 1, (4, 8)) ** 3
    for person in (1, 2, 3):
        gains = usual + rng.uniform(0.03, 0.2, (4, 8))
        for day in (1, 4):
            for gesture, own in enumerate(gains, 2):
                samples = own * rng.normal(size=(300, 8))
                np.savetxt(folder / f"sub{person}_D{day}M{gesture}.csv", samples, "%.5f", ",")
    return folder


def treadmill(folder):
    """One walk with no events. Give the times of its true strikes."""
    if _copied("treadmill", folder, "emg.csv"):
        return np.loadtxt(DATA / "treadmill/cycles.csv", delimiter=",", skiprows=1)[:, 0]
    walk = _walk(6)
    columns = np.column_stack(
        [walk.channels[0].times_s, *(walk.channel(m).data for m in LEG.values())]
    )
    np.savetxt(
        folder / "emg.csv", columns, "%.6g", ",", header=",".join(["time", *LEG]), comments=""
    )
    return np.array(_strikes(walk))


def leg(seed, side="right", muscles=7, cycles=3):
    """Simulate one leg with its events, under labels that name the side."""
    walk = _walk(cycles, seed)
    late_s = np.median(np.diff(_strikes(walk))) / 2 if side == "left" else 0
    channels = [
        replace(c, label=f"{side[0].upper()}_{label}", data=np.roll(c.data, round(late_s * 1000)))
        for label, c in ((k, walk.channel(m)) for k, m in [*LEG.items()][:muscles])
    ]
    own = [
        replace(e, side=side, time_s=e.time_s + late_s) for e in walk.events if e.side == "right"
    ]
    events = [event for event in own if event.time_s < channels[0].end_s]
    return synspec.Recording(channels=tuple(channels), events=tuple(events))


def both_legs(path, seed=9, muscles=5, labels=None):
    """Write a walk with the channels and events of both legs."""
    right, left = leg(seed, "right", muscles), leg(seed + 1, "left", muscles)
    size = min(len(own.channels[0].data) for own in (right, left))
    channels = (
        replace(c, data=c.data[:size], label=(labels or {}).get(c.label, c.label))
        for c in (*right.channels, *left.channels)
    )
    events = sorted((*right.events, *left.events), key=lambda event: event.time_s)
    events = tuple(event for event in events if event.time_s < size / 1000)
    synspec.write(synspec.Recording(channels=tuple(channels), events=events), path)


def patient(folder):
    """One person's walk with both legs, and fewer of the muscles than `cohort` has."""
    if not _copied("c3d", folder, "vicon_walk.c3d"):
        calves = {f"{side}_SOL": f"Voltage.{side}GAS" for side in "LR"}
        both_legs(folder / "vicon_walk.c3d", muscles=6, labels=calves)
    return folder


def cohort(folder):
    """Healthy walkers at two speeds, C4 and C5."""
    people = ("2014001", "2014004", "2014007")
    if not all(_copied("overground", folder, f"{name}_*.c3d") for name in people):
        for number, name in enumerate(people):
            for speed in (4, 5):
                synspec.write(
                    leg(2 * number + speed, cycles=2),
                    folder / f"{name}_C{speed}_0{number + speed}.c3d",
                )
    return folder
