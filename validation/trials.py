"""The figures of docs/trials.md and docs/ecg.md: ``python validation/trials.py DATA_FOLDER``."""

import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import signal

import synspec
from synspec.methods.ecg import find_beats, subtract_beats
from synspec.methods.simulation.reaching import heartbeats


def reaching(scratch):
    """Recover planted weights and directions, and decode the target."""
    rows, protocol = [], {"extends": "trials-standard", "rank": {"kind": "vaf_elbow"}}
    for seed in range(10):
        truth = synspec.simulate("trials", snr_db=20, seed=seed)
        scratch.write_text("\n".join(["direction_deg", *map(str, truth.directions_deg)]))
        trials = {"from": "events", "start": "Onset", "end": "End", "file": str(scratch)}
        result = synspec.analyze(truth.recording, protocol, {"trials": trials}, jobs=1)
        found = result.analyses["trials"]
        weights = found.chosen.mean_weights[[found.muscles.index(m) for m in truth.muscles]]
        planted, fitted = (w / np.linalg.norm(w, axis=0) for w in (truth.weights, weights))
        cosines = planted.T @ fitted
        off = found.tables["tuning"]["preferred_deg"][cosines.argmax(axis=1)] - truth.preferred_deg
        accuracy = found.tables["decoding"]["accuracy_percent"][0]
        rows.append((found.rank, cosines.max(axis=1).min(), abs(off).max(), accuracy))
    print("rank, worst cosine, worst direction, accuracy")
    print("  least", np.min(rows, axis=0).round(3), "most", np.max(rows, axis=0).round(3))


def envelope(data, rate_hz, highpass_hz):
    """Rectify and smooth at 10 Hz, after a high-pass or only without the mean."""
    if highpass_hz:
        data = signal.sosfiltfilt(
            signal.butter(4, highpass_hz, "high", fs=rate_hz, output="sos"), data
        )
    return signal.sosfiltfilt(
        signal.butter(4, 10, fs=rate_hz, output="sos"), abs(data - data.mean())
    )


def ecg(folder):
    """Add beats to a real walk, clean a real trunk recording, and seek beats where none are."""
    walk = synspec.read(folder / "treadmill/emg.csv").channels
    for height in (1, 3, 10, 30):
        worst = []
        for pace in (50, 70, 140):
            heart = heartbeats(walk[0].times_s, np.random.default_rng(pace), per_minute=pace)
            dirty = [replace(c, data=c.data + height * c.data.std() * heart) for c in walk]
            beats = find_beats(dirty)
            for clean, before in zip(walk, dirty, strict=True):
                versions = clean.data, before.data, subtract_beats(before, beats, neighbours=40)
                curves = ([envelope(x, clean.rate_hz, hz) for x in versions] for hz in (0, 20))
                worst.append([np.corrcoef(own)[0, 1:] for own in curves])
        print(
            f"R wave of {height} SD: worst r before and after, without and with high-pass",
            *np.min(worst, axis=0).round(3),
        )
    trunk = synspec.read(folder / "trunk/motive_devices.csv", rate_hz=1920).channels[-10:]
    beats = find_beats(trunk)
    at = (np.round(beats * 1920).astype(int)[:, None] + np.arange(-80, 80)).ravel()
    print(f"trunk: {len(beats)} beats; power in them over that between them, before and after")
    for c in trunk:
        versions = c.data, subtract_beats(c, beats, neighbours=40)
        print(" ", c.label, *(f"{x[at].var() / np.delete(x, at).var():.2f}" for x in versions))
    others = [*folder.glob("overground/*.c3d"), folder / "c3d/elite_emg_only.c3d"]
    walks = [walk, *(synspec.read(path).channels for path in others)]
    print(f"walks with beats: {sum(len(find_beats(w)) > 0 for w in walks)} of {len(walks)}")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        reaching(Path(scratch) / "targets.csv")
    ecg(Path(sys.argv[1]))
