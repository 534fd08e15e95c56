"""Every real walk at hand, as the matrix that gait-clinical factorizes."""

import numpy as np

import synspec

from .studies import TREADMILL, VICON_WALK

_NO_FIT = {"extends": "gait-clinical", "factorization": {"ranks": [1, 1], "restarts": 1}}


def _matrix(recording, channels, **source):
    source = {"side": "right", "channels": channels, **source}
    result = synspec.analyze(recording, _NO_FIT, source, jobs=1)
    return result.analyses["cycles"].envelopes[0].astype(float)


def real_walks(data):
    table = str(data / "treadmill" / "cycles.csv")
    cycles = {"from": "table", "file": table, "strike": "touchdown", "toe_off": "liftoff"}
    treadmill = synspec.read(data / "treadmill/emg.csv")
    walks = {
        "treadmill": _matrix(treadmill, TREADMILL, unit="uV", cycles=cycles),
        "vicon_walk": _matrix(synspec.read(data / "c3d/vicon_walk.c3d"), VICON_WALK),
    }
    for file in sorted(data.glob("overground/*.c3d")):
        recording = synspec.read(file)
        channels = {c.label[2:]: c.label for c in recording.channels if c.label.startswith("R_")}
        strikes = {"from": "events", "strike": ["Foot Strike1", "Foot Strike2"]}
        walks[file.stem] = _matrix(recording, channels, cycles=strikes)
    for file in sorted(data.glob("treadmill-cohort/*_envelopes.csv")):
        walks[file.stem] = np.loadtxt(file, delimiter=",", skiprows=1).T.copy()
    return walks
