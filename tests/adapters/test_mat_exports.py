"""MATLAB's objects, version 4, paths with patterns, and what vendors' programs export."""

from importlib.util import find_spec

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import synspec
from support.recordings import labels_of, noise
from synspec.errors import FormatError
from synspec.formats.recordings import paths_matching
from synspec.formats.tables import read_vectors

EMG = noise(2, 600)


def read(tmp_path, variables, version="5", **options):
    savemat(tmp_path / "a.mat", variables, format=version)
    return synspec.read(tmp_path / "a.mat", **options)


def assert_is_emg(recording, unit=""):
    about = [(c.label, c.rate_hz, c.unit) for c in recording.channels]
    assert about == [("TA", 2000, unit), ("SOL", 2000, unit)]
    assert_allclose([c.data for c in recording.channels], EMG)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_tables_timetables_and_strings(tmp_path, version):
    # Intel Macs do not get it. Importing it warns of a pandas option.
    save_to_mat = pytest.importorskip("matio").save_to_mat

    table = pd.DataFrame({"TA": EMG[0], "SOL": EMG[1], "phase": ["stance"] * 600})
    steps = np.arange(600) * np.timedelta64(500, "us")
    variables = {
        "plain": table,
        "late": table.set_index(pd.Index(steps + np.timedelta64(2, "s"), name="Time")),
        "dated": table.set_index(pd.Index(steps + np.datetime64("2020-01-02", "ns"), name="Time")),
        "s": {"x": EMG, "labels": np.array([["TA", "SOL"]], np.dtypes.StringDType())},
        "fs": np.array([[2000.0]]),
    }
    save_to_mat(file := tmp_path / "a.mat", variables, version=version)
    for path in ("plain", "late", "dated", "s"):
        assert_is_emg(synspec.read(file, path=path))
    assert synspec.read(file, path="late").clock_start_s == 2


@pytest.mark.skipif(not find_spec("matio"), reason="Intel Macs do not get mat-io")
def test_tables_that_matlab_wrote(data):
    file = data / "mat/tables_no_emg.mat"
    (fast,) = synspec.read(file, path="timetable_from_sample_rate").channels
    (said,) = synspec.read(file, path="timetable_with_attrs").channels
    assert (fast.rate_hz, fast.data.tolist()) == (10_000, [1, 2, 3])
    assert (said.unit, said.description) == ("m/s", "myVar")
    assert read_vectors(file)["table_numeric.Var1"].tolist() == [1.1, 2.2, 3.3]


def test_version_4_is_read_and_refused_when_cut(tmp_path):
    assert_is_emg(read(tmp_path, {"labels": ["TA ", "SOL"], "fs": 2e3, "x": EMG}, "4"))
    file = tmp_path / "a.mat"
    file.write_bytes(file.read_bytes()[:-8])
    with pytest.raises(FormatError, match="cut short"):
        synspec.read(file)


def test_a_list_of_fields_may_be_a_reference(tmp_path):
    with h5py.File(file := tmp_path / "a.mat", "w", userblock_size=512) as hdf:
        names = hdf.create_dataset("#refs#/a", (2,), h5py.vlen_dtype("S1"))
        names[0], names[1] = np.frombuffer(b"TA", "S1"), np.frombuffer(b"SOL", "S1")
        hdf["s/SOL"], hdf["s/TA"] = EMG[1], EMG[0]
        hdf["s"].attrs["MATLAB_fields"] = names.ref
    with file.open("r+b") as stream:
        stream.write(b"MATLAB 7.3".ljust(124) + b"\x00\x02IM")
    assert_is_emg(synspec.read(file, rate_hz=2000))


def test_a_cell_is_addressed_by_row_and_column(tmp_path):
    grid = np.empty((2, 3), object)
    for row, column in np.ndindex(grid.shape):
        grid[row, column] = np.full((20, 2), 10 * (row + 1) + column + 1)
    for path, value in (("emg{1,2}", 12), ("emg{2, 3}", 23), ("emg{2}", 21)):
        assert read(tmp_path, {"emg": grid}, path=path).channels[0].data[0] == value
    assert paths_matching(tmp_path / "a.mat", "emg{2,*}") == ["emg{2}", "emg{4}", "emg{6}"]
    with pytest.raises(FormatError, match=r"has no '3,1'\. Its size is 2 × 3"):
        synspec.read(tmp_path / "a.mat", path="emg{3,1}")


def test_a_pattern_lists_trials_and_sets_like_emg_come_first(tmp_path):
    trial = {"angles": np.sin(np.arange(1200) / 99).reshape(2, -1), "x": EMG, "hs": [0.1, 0.2]}
    with pytest.raises(FormatError, match=r"signals: 'S.T10.x', 'S.T2.x', 'S.T10.angles'"):
        read(tmp_path, {"S": {"T10": trial, "T2": trial, "Tag": "a"}})
    file = tmp_path / "a.mat"
    assert paths_matching(file, "S.T*.x") == ["S.T2.x", "S.T10.x"]
    assert read_vectors(file)["S.T2.hs"].tolist() == [0.1, 0.2]
    with pytest.raises(FormatError, match="Only `synspec run` pools"):
        synspec.read(file, path="S.T*.x")
    with pytest.raises(FormatError, match="no signals at"):
        paths_matching(file, "S.U*")


def test_acqknowledge_gives_its_interval(tmp_path):
    export = {"data": EMG.T, "labels": ["TA ", "SOL"], "units": ["mV"] * 2, "isi": 0.5}
    assert_is_emg(read(tmp_path, export | {"isi_units": "ms"}), "mV")


@pytest.mark.parametrize("version", ["4", "5"])
def test_labchart_is_split_into_channels_and_blocks(tmp_path, version):
    export = {
        "data": np.concatenate([np.ones(20), *EMG]),
        "datastart": [[1, 21], [-1, 621]],
        "dataend": [[20, 620], [-1, 1220]],
        "titles": ["TA ", "SOL"],
        "samplerate": [[100, 2000], [0, 2000]],
        "unittext": ["N ", "mV"],
        "unittextmap": [[1, 2], [-1, 2]],
        "tickrate": [100, 2000],
        "com": [[-1, 1, 5, 1, 1], [-1, 2, 100, 1, 2]],
        "comtext": ["rest  ", "strike"],
    }
    second = read(tmp_path, export, version, path="block2")
    assert_is_emg(second, "mV")
    assert [(e.label, e.time_s) for e in second.events] == [("strike", 0.05)]
    assert labels_of(read(tmp_path, export, version, path="block1").channels) == ["TA"]
    with pytest.raises(FormatError, match="'block1', 'block2'"):
        read(tmp_path, export, version)
    with pytest.raises(FormatError, match="'SOL' lies outside `data`"):
        read(tmp_path, export | {"data": np.ones(700)}, version)


def test_spike2_gives_waveforms_and_events(tmp_path):
    wave = {"interval": 0.0005, "start": 3.0, "units": "mV", "scale": 0.5, "offset": 1.0}
    export = {
        "walk_Ch1": wave | {"title": "TA", "values": EMG[0]},
        "walk_Ch2": wave | {"title": "SOL", "values": np.arange(30, dtype="i2")},
        "walk_Ch3": {"title": "Heel", "times": [3.1, 3.2]},
    }
    recording = read(tmp_path, export)
    assert_array_equal(recording.channel("TA").data, EMG[0])
    assert_array_equal(recording.channel("SOL").data, np.arange(30) / 2 + 1)
    assert (recording.clock_start_s, [e.time_s for e in recording.events]) == (3, [0.1, 0.2])
