"""Small studies, simulated or on the real recordings."""

import os
from pathlib import Path

import numpy as np

import synspec
from synspec.formats.recordings import write
from synspec.methods.simulation.gait import simulate_walk
from synspec.simulation.lab_files import write_study

DATA = Path(
    os.environ.get("SYNSPEC_TEST_DATA", Path(__file__).resolve().parents[3] / "shared/data")
)
TREADMILL = {
    "gluteus_medius": "ME",
    "gluteus_maximus": "MA",
    "tensor_fasciae_latae": "FL",
    "rectus_femoris": "RF",
    "vastus_medialis": "VM",
    "vastus_lateralis": "VL",
    "semitendinosus": "ST",
    "biceps_femoris": "BF",
    "tibialis_anterior": "TA",
    "peroneus_longus": "PL",
    "gastrocnemius_medialis": "GM",
    "gastrocnemius_lateralis": "GL",
    "soleus": "SO",
}
VICON_WALK = {
    "erector_spinae": "Voltage.RERS",
    "rectus_femoris": "Voltage.RRF",
    "vastus_lateralis": "Voltage.RVL",
    "semitendinosus": "Voltage.RST",
    "biceps_femoris": "Voltage.RBF",
    "tibialis_anterior": "Voltage.RTA",
    "gastrocnemius": "Voltage.RGAS",
}
QUICK = {
    "extends": "gait-clinical",
    "segmentation": {"points": 100},
    "factorization": {"restarts": 5},
}


def study_of(files, channels, protocol=QUICK, **source):
    """A study of one recording, with the id "walk"."""
    return {
        "protocol": protocol,
        "source": {"side": "right", "channels": channels, **source},
        "recordings": [{"id": "walk", "files": [str(file) for file in files]}],
    }


def treadmill_study(data, protocol="gait-clinical"):
    table = str(data / "treadmill" / "cycles.csv")
    cycles = {"from": "table", "file": table, "strike": "touchdown", "toe_off": "liftoff"}
    return study_of([data / "treadmill/emg.csv"], TREADMILL, protocol, unit="uV", cycles=cycles)


def vicon_study(data, protocol="gait-clinical"):
    return study_of([data / "c3d/vicon_walk.c3d"], VICON_WALK, protocol)


def short_walk(cycles=12, **options):
    return simulate_walk(cycles=cycles, **{"rate_hz": 1000.0, **options})


def saved_study(folder: Path, *recordings, protocol=QUICK, **source):
    """Save recordings, labelled by muscle, as C3D files; give a study that pools them."""
    files = [folder / f"walk{n}.c3d" for n in range(1, len(recordings) + 1)]
    for recording, file in zip(recordings, files, strict=True):
        write(recording, file)
    labels = {channel.label: channel.label for channel in recordings[0].channels}
    return study_of(files, source.pop("channels", labels), protocol, **source)


def study_file(folder: Path, study):
    write_study(folder / "study.yaml", study)
    return folder / "study.yaml"


def result_of(study, folder: Path, **options):
    """Run a study of one recording, and load its result."""
    (outcome,) = synspec.run(study, folder / "out", **options)
    return synspec.load_result(outcome.path)


def true_weights(truth, muscles) -> np.ndarray:
    """A simulation's weights, with their rows in a result's order."""
    return truth.weights[[truth.muscles.index(muscle) for muscle in muscles]]


def export_with_new_ids(source: Path, target: Path):
    """Copy an NWB file as pynwb's manual says to."""
    import pynwb

    with pynwb.NWBHDF5IO(source, "r") as reading, pynwb.NWBHDF5IO(target, "w") as writing:
        nwb = reading.read()
        nwb.generate_new_id()
        writing.export(reading, nwb)
    return target
