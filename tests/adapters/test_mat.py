import struct
from contextlib import suppress

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pymatreader import read_mat
from scipy.io import savemat

import synspec
from synspec.errors import FormatError
from synspec_adapters import guarded
from synspec_adapters.mat.reader import load

EMG = np.random.default_rng(0).normal(size=(2, 50))
HEADER = b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM"


def cell(*items):
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def _put(group, name, value):
    if isinstance(value, dict):
        item, kind = group.create_group(name, track_order=True), "struct"
        for key, field in value.items():
            _put(item, key, field)
    elif isinstance(value, str):
        item, kind = (
            group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2")),
            "char",
        )
    elif getattr(value, "dtype", None) == np.dtype(object):
        store = group.file.require_group("#refs#").create_group(
            f"{group.name}{name}".replace("/", "_")
        )
        references = [[_put(store, str(i), part).ref] for i, part in enumerate(value)]
        item, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
    else:
        item, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item


def save(path, variables, version="7"):
    if version != "7.3":
        savemat(path, variables, do_compression=version == "7")
        return path
    with h5py.File(path, "w", userblock_size=512, track_order=True) as file:
        for name, value in variables.items():
            _put(file, name, value)
    with path.open("r+b") as stream:
        stream.write(HEADER)
    return path


FIELDS = {"TA": EMG[0], "SO": EMG[1]}
LABELS = cell("TA", "SO")
LAYOUTS = {
    "nested structs": {"S1": {"T_01": {"Raw": {"EMG": FIELDS | {"Fs": 1000}}}}},
    "rate beside the struct": {"Raw": {"EMG": FIELDS, "EMGFreq": 1000, "Freq": 100, "age": 31}},
    "variables": FIELDS | {"fs": 1000},
    "time vector": FIELDS | {"time": np.arange(50) / 1000},
    "rows": {"data": EMG, "labels": LABELS, "sampling_rate": 1000},
    "columns": {"x": EMG.T, "muscles": LABELS, "t": np.arange(50) / 1000},
    "time in the matrix": {"x": np.vstack([np.arange(50), EMG]), "names": cell("t_ms", *LABELS)},
    "cell of one": {"c": cell({"emg": cell(EMG), "chan": LABELS, "hdr": {"srate": 1000}})},
    "cell of vectors": {"emg": cell(*EMG), "label": LABELS, "rate": 1000},
    "struct a channel": {
        "emg": cell(*({"name": k, "y": v, "fs": 1000} for k, v in FIELDS.items()))
    },
    "struct a muscle": {"emg": {k: {"data": v, "fs": 1000} for k, v in FIELDS.items()}},
}


@pytest.mark.parametrize("version", ["5", "7", "7.3"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_signals_are_found_without_options(tmp_path, layout, version):
    recording = synspec.read(save(tmp_path / "a.mat", LAYOUTS[layout], version))
    assert [(c.label, c.rate_hz) for c in recording.channels] == [("TA", 1000), ("SO", 1000)]
    assert_array_equal([c.data for c in recording.channels], EMG)
    assert recording.warnings == ()


def test_a_char_matrix_labels_integers_and_units_are_kept(tmp_path):
    counts = (EMG * 100).astype("i2")
    variables = {"x": counts, "names": np.array(["TA ", "SOL"]), "units": "µV", "fs": 2e3}
    channels = synspec.read(save(tmp_path / "a.mat", variables)).channels
    assert [(c.label, c.unit, c.data.dtype) for c in channels] == [
        ("TA", "µV", float),
        ("SOL", "µV", float),
    ]
    assert_array_equal([c.data for c in channels], counts)


@pytest.mark.parametrize("path", ["S.trials{2}.emg", "S/trials/2/emg", "s(1).trials(2)"])
def test_a_path_chooses_among_several_sets(tmp_path, path):
    trials = cell({"emg": EMG, "fs": 1000}, {"emg": -EMG, "fs": 2000})
    file = save(tmp_path / "a.mat", {"S": {"trials": trials}})
    with pytest.raises(FormatError, match=r"'S.trials\{1\}.emg', 'S.trials\{2\}.emg'. Choose one"):
        synspec.read(file)
    with pytest.raises(FormatError, match=r"S has no 'trails'\. Did you mean 'trials'"):
        synspec.read(file, path="S.trails")
    first = synspec.read(file, path=path).channels[0]
    assert (first.rate_hz, first.data.tolist()) == (2000, (-EMG[0]).tolist())


def test_the_set_named_emg_is_chosen_and_lends_its_rate_to_no_other(tmp_path):
    file = save(tmp_path / "a.mat", {"EMG": EMG, "emg_fs": 1000, "force": EMG[:, :20]})
    recording = synspec.read(file)
    assert recording.channels[0].rate_hz == 1000
    assert recording.warnings == ("EMG is read. `path` can choose another: force.",)
    assert np.isnan(synspec.read(file, path="force").channels[0].rate_hz)


def test_a_vector_of_another_length_does_not_get_the_signals_rate(tmp_path):
    recording = synspec.read(save(tmp_path / "a.mat", FIELDS | {"fs": 1000, "hs": EMG[0, :20]}))
    assert [c.label for c in recording.channels] == ["TA", "SO"]
    assert "50 samples: hs" in recording.warnings[0]


def test_rates_that_disagree_are_left_to_the_study(tmp_path):
    file = save(tmp_path / "a.mat", {"x": EMG, "fs": 1000, "rate": 100})
    with pytest.raises(FormatError, match="fs, rate give different rates"):
        synspec.read(file)
    assert synspec.read(file, rate_hz=100).channels[0].rate_hz == 100


def element(kind, content, order="<"):
    return struct.pack(f"{order}II", kind, len(content)) + content + bytes(-len(content) % 8)


@pytest.mark.parametrize(
    ("kind", "way_out"), [("table", "table2struct"), ("dataset", "dataset2struct")]
)
def test_an_opaque_object_is_named_with_the_way_to_save_it(tmp_path, kind, way_out):
    parts = element(6, struct.pack("<II", 17, 0))
    parts += b"".join(element(1, text.encode()) for text in ("T", "MCOS", kind)) + element(14, b"")
    old = tmp_path / "old.mat"
    old.write_bytes(b"MATLAB 5.0".ljust(124) + b"\x00\x01IM" + element(14, parts))
    new = save(tmp_path / "new.mat", {"T": np.ones(6)}, "7.3")
    with h5py.File(new, "r+") as file:
        file["T"].attrs["MATLAB_class"] = np.bytes_(kind)
    for file in (old, new):
        with pytest.raises(FormatError, match=f"T is a MATLAB {kind}.* save it as {way_out}"):
            synspec.read(file)


def test_without_mat_io_a_table_is_refused_with_that_cause(tmp_path, monkeypatch):
    file = save(tmp_path / "new.mat", {"T": np.ones(6)}, "7.3")
    with h5py.File(file, "r+") as opened:
        opened["T"].attrs["MATLAB_class"] = np.bytes_("table")
    monkeypatch.setattr("synspec_adapters.mat.reader.find_spec", lambda name: None)
    with pytest.raises(FormatError, match=r"without the package mat-io.*table2struct"):
        synspec.read(file)


def test_big_endian_files_are_read(tmp_path):
    parts = [(6, struct.pack(">II", 6, 0)), (5, struct.pack(">ii", 50, 2)), (1, b"x")]
    content = b"".join(element(*p, ">") for p in [*parts, (9, EMG.astype(">f8").tobytes())])
    path = tmp_path / "a.mat"
    path.write_bytes(b"MATLAB 5.0".ljust(124) + b"\x01\x00MI" + element(14, content, ">"))
    assert_array_equal([c.data for c in synspec.read(path).channels], EMG)


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_deep_nesting_is_refused(tmp_path, version):
    nested = {"emg": EMG}
    for _ in range(40):
        nested = {"a": nested}
    with pytest.raises(FormatError, match="more than 32 levels"):
        synspec.read(save(tmp_path / "a.mat", nested, version))


@pytest.mark.parametrize("version", ["5", "7", "7.3"])
def test_a_file_cut_anywhere_is_refused(tmp_path, version):
    path = save(tmp_path / "a.mat", LAYOUTS["nested structs"], version)
    whole = path.read_bytes()
    for offset in np.random.default_rng(0).integers(1, len(whole), 3 if version == "7.3" else 100):
        path.write_bytes(whole[:offset])
        with pytest.raises(FormatError, match="cut short"):
            load(path)


def test_a_file_on_which_hdf5_hangs_is_refused(tmp_path, monkeypatch):
    path = save(tmp_path / "a.mat", {"s": FIELDS}, "7.3")
    names = np.empty(2, h5py.vlen_dtype("S1"))
    names[0], names[1] = np.frombuffer(b"TA", "S1"), np.frombuffer(b"SO", "S1")
    with h5py.File(path, "r+") as file:
        file["s"].attrs["MATLAB_fields"] = names
    assert list(load(path)["s"]) == ["TA", "SO"]
    # With zeros for its entries, the library never reaches the end of the heap of names.
    content = path.read_bytes()
    heap = content.index(b"GCOL") + 16
    path.write_bytes(content[:heap] + bytes(100) + content[heap + 100 :])
    monkeypatch.setattr(guarded, "SECONDS", 1)
    with pytest.raises(FormatError, match="damaged"):
        load(path)


def test_damaged_bytes_raise_nothing_but_a_format_error(tmp_path):
    path = save(tmp_path / "a.mat", LAYOUTS["cell of one"], "5")
    whole, random, loaded = np.fromfile(path, "u1"), np.random.default_rng(0), 0
    for _ in range(60):
        damaged = whole.copy()
        damaged[random.integers(128, len(whole), 3)] = random.integers(0, 256, 3)
        damaged.tofile(path)
        with suppress(FormatError):
            loaded += bool(load(path))
    assert 0 < loaded < 60


@pytest.mark.filterwarnings("ignore")
def test_what_matlab_wrote_agrees_with_pymatreader(data):
    path = data / "mat/v73_no_emg.mat"
    ours, theirs = load(path), read_mat(path)
    assert set(ours) == set(theirs)
    for name in ("a_matrix", "a_cell_array", "a_heading_cell_array", "a_string", "a_unit64"):
        assert_array_equal(ours[name], theirs[name])
    recording = synspec.read(path, path="a_struct.a_cell_struct_array{3}", rate_hz=1)
    expected = theirs["a_struct"]["a_cell_struct_array"][2]["matrix"]
    assert_array_equal([c.data for c in recording.channels], expected.T)
