import csv
import gc
import hashlib
import subprocess
import sys
from dataclasses import replace

import h5py
import numpy as np
import pynwb
import pytest
from nwbinspector import Importance, inspect_nwbfile, load_config

import synspec
from support.studies import QUICK, saved_study, short_walk
from synspec.errors import FormatError
from synspec.formats.results import save_result
from synspec.graph.reading.inputs import find_inputs
from synspec.graph.results import analyse
from synspec.model.table import Table
from synspec_adapters.result import writer
from synspec_adapters.result.series import Samples


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("private-folder")
    study = saved_study(
        folder, short_walk(13).recording, protocol=QUICK | {"grouping": {"cycles": 4}}
    )
    study["recordings"][0]["subject"] = {"id": "s01", "sex": "female", "age": 34}
    loaded = synspec.load_study(study)
    (entry,) = loaded.recordings
    result = analyse(loaded.protocol, entry, find_inputs(loaded.folder, entry.files, entry.source))
    about = {"label": "Text.", "value": "A number."}
    extra = {
        "labels": Table.of("labels", "Awkward text.", about, [("=µ", -1.5), ("b", None)]),
        "nothing": Table.of("nothing", "No rows.", about, []),
    }
    result = replace(result, tables={**result.tables, **extra})
    save_result(result, folder / "walk.nwb")
    return result, folder / "walk.nwb"


def test_loading_gives_everything_back(saved):
    result, path = saved
    loaded = synspec.load_result(path)
    assert loaded.provenance == result.provenance
    assert loaded.summary() == result.summary()
    before, after = result.analyses["cycles"], loaded.analyses["cycles"]
    assert after.segments == before.segments
    assert np.array_equal(after.envelopes, before.envelopes)
    for rank, fit in before.fits.items():
        for name, values in vars(fit).items():
            assert np.array_equal(getattr(after.fits[rank], name), values)
    for stored, used in zip(loaded.trials[0].emg, result.trials[0].emg, strict=True):
        assert (stored.label, stored.unit, stored.rate_hz) == (used.label, used.unit, used.rate_hz)
        assert np.array_equal(stored.data, used.data)
    assert loaded.trials[0].aux.events == result.trials[0].aux.events
    assert loaded.tables["labels"].rows()[0] == {"label": "=µ", "value": -1.5}
    assert len(loaded.tables["nothing"]) == 0
    digest = hashlib.sha256((path.parent / "walk1.c3d").read_bytes()).hexdigest()
    assert loaded.provenance.inputs[0].sha256 == digest


def test_it_is_valid_nwb_in_core_types(saved):
    assert pynwb.validate(path=str(saved[1])) == []
    with pynwb.NWBHDF5IO(saved[1]) as io:
        weights = io.read().processing["cycles"]["weights"].to_dataframe()
    row = weights.query("rank == 3 and group == 2 and synergy == 1 and muscle == 'soleus'")
    expected = saved[0].analyses["cycles"].fits[3].weights[1, saved[0].muscles.index("soleus"), 0]
    assert row["weight"].item() == expected


@pytest.mark.parametrize("config", [None, "dandi"])
def test_nwbinspector_finds_no_violation(saved, config):
    found = inspect_nwbfile(
        saved[1],
        config=config and load_config(config),
        importance_threshold=Importance.BEST_PRACTICE_VIOLATION,
    )
    assert list(found) == []


def test_it_holds_no_absolute_path(saved):
    assert b"private-folder" not in saved[1].read_bytes()


def test_text_stays_text_in_the_csv_tables(saved):
    with (saved[1].parent / "walk_tables" / "labels.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [["label", "value"], ["'=µ", "-1.5"], ["b", ""]]


def test_a_failed_write_leaves_the_old_result(saved, tmp_path, monkeypatch):
    path = tmp_path / "walk.nwb"
    path.write_bytes(saved[1].read_bytes())

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("synspec_adapters.result.writer.digests", full)
    with pytest.raises(FormatError, match="No space left"):
        save_result(saved[0], path)
    assert path.read_bytes() == saved[1].read_bytes()
    assert [file.name for file in tmp_path.iterdir()] == ["walk.nwb"]


def test_a_result_cut_short_is_refused(saved, tmp_path):
    (tmp_path / "cut.nwb").write_bytes(saved[1].read_bytes()[:50_000])
    with pytest.raises(FormatError, match="damaged or cut short"):
        synspec.load_result(tmp_path / "cut.nwb")


def test_another_programs_extension_stays_out_of_a_result(saved, tmp_path):
    script = """
import sys, pynwb, synspec
from pynwb.spec import NWBGroupSpec, NWBNamespaceBuilder
builder = NWBNamespaceBuilder("Foreign.", "ndx-foreign", version="0.1.0")
builder.include_namespace("core")
builder.add_spec("foreign.yaml", NWBGroupSpec("A type.", neurodata_type_def="Foreign"))
builder.export("namespace.yaml")
pynwb.load_namespaces("namespace.yaml")
synspec.save(synspec.load_result(sys.argv[1]), "again.nwb")
"""
    subprocess.run([sys.executable, "-c", script, saved[1]], cwd=tmp_path, check=True)
    with h5py.File(tmp_path / "again.nwb") as file:
        assert set(file["specifications"]) == {"core", "hdmf-common", "hdmf-experimental"}


def test_writing_leaves_nothing_that_waits_for_a_full_collection(tmp_path):
    def files():
        return sum(type(item) is pynwb.NWBFile for item in gc.get_objects())

    result = synspec.analyze(short_walk(13).recording, QUICK, {"side": "right"})
    gc.collect()
    before = files()
    save_result(result, tmp_path / "walk.nwb")
    gc.collect(0)
    assert gc.isenabled()
    assert files() == before


def _layout(path):
    """Describe every object of a file, down to its types, but for what is new in each."""
    found = {}

    def cells(values, dtype):
        return repr(np.asarray(values).tolist()), dtype, dtype.metadata

    def add(name, item):
        found[name] = {
            key: key == "object_id" or cells(value, item.attrs.get_id(key).dtype)
            for key, value in item.attrs.items()
        }
        if isinstance(item, h5py.Dataset) and name.startswith(("acquisition", "processing")):
            found[name]["values"] = cells(item[()], item.dtype)

    with h5py.File(path) as file:
        file.visititems(add)
    return found


def test_the_quick_writer_gives_the_file_that_plain_pynwb_gives(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "ResultIO", lambda file: pynwb.NWBHDF5IO(file=file, mode="w"))
    monkeypatch.setattr(writer, "_content", lambda *_: None)
    writer.write_result(saved[0], tmp_path / "plain.nwb")
    assert _layout(tmp_path / "plain.nwb") == _layout(saved[1])
    assert synspec.load_result(saved[1], audit=True).edits == ()


def test_no_object_bears_the_time_of_writing(saved):
    with h5py.File(saved[1]) as file:
        names = ["/"]
        file.visit(names.append)
        assert not any(h5py.h5o.get_info(file[name].id).ctime for name in names)


def test_signals_are_compressed_by_gzip_where_that_pays(tmp_path):
    noise = np.random.default_rng(0).normal(size=20_000)

    def options(data, smallest=False):
        return Samples.of_signal(data).placeholder(smallest=smallest).io_settings

    assert "compression" not in options(noise)
    assert options(noise, smallest=True)["compression"] == "gzip"
    assert options(np.round(20 * noise) * 0.37)["shuffle"] is False
    protocol = {"extends": "gait-clinical", "factorization": {"restarts": 2, "ranks": [1, 2]}}
    result = synspec.analyze(short_walk(5).recording, protocol, {"side": "right"})
    path = synspec.save(result, tmp_path)
    loaded = synspec.load_result(path, audit=True)
    assert loaded.edits == ()
    assert np.array_equal(loaded.analyses["cycles"].envelopes, result.analyses["cycles"].envelopes)
    with h5py.File(path) as file:
        envelopes = file["processing/cycles/envelopes/data"]
        assert envelopes.compression == "gzip"
        assert envelopes.id.get_storage_size() < 0.85 * envelopes.nbytes
