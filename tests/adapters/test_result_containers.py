"""The result's containers against the same ones written by pynwb."""

from datetime import datetime, timedelta, timezone

import h5py
import numpy as np
import pynwb
import pytest
from hdmf.common import DynamicTable, VectorData

from synspec.model.recording import Subject
from synspec.model.table import Table
from synspec_adapters.result import blank, containers

START = datetime(2024, 5, 6, 7, 8, 9, 120_000, timezone(timedelta(hours=2)))
SIGNAL = np.arange(12, dtype=np.float32).reshape(6, 2)
COLUMNS = {
    "text": np.array(["µ", ""]),
    "count": np.array([1, 2]),
    "flag": np.array([True, False]),
    "curve": np.array([[0.5, np.nan], [1, 2]]),
}


def ours(path):
    with containers.new_file(path, "Übung", START, ["a", "b"]) as file:
        containers.add_subject(file, Subject("s1", "F", "P34Y", weight_kg=61, description="Tall."))
        containers.add_series(file["acquisition"], "raw", "A signal.", SIGNAL, "µV", 1000, 0.25)
        module = containers.add_module(file, "cycles", "A module.")
        containers.add_table(module, Table("rows", "A table.", COLUMNS, {n: n for n in COLUMNS}))


def pynwbs(path):
    details = {"sex": "F", "age": "P34Y", "species": "Homo sapiens", "description": "Tall."}
    subject = pynwb.file.Subject(subject_id="s1", weight=61.0, **details)
    nwb = pynwb.NWBFile("Übung", "id", START, keywords=["a", "b"], subject=subject)
    series = {"data": SIGNAL, "unit": "µV", "rate": 1000.0, "starting_time": 0.25}
    nwb.add_acquisition(pynwb.TimeSeries(name="raw", description="A signal.", **series))
    columns = [
        VectorData(name=name, description=name, data=v.tolist() if name == "text" else v)
        for name, v in COLUMNS.items()
    ]
    table = DynamicTable(name="rows", description="A table.", columns=columns, id=np.arange(2))
    nwb.create_processing_module("cycles", "A module.").add(table)
    with pynwb.NWBHDF5IO(path, "w") as io:
        io.write(nwb)


def contents(path):
    """Give every dataset and attribute as its type and value; only the type of those that vary."""
    found = {}

    def note(name, dtype, value):
        varies = name.endswith(("identifier", "object_id", "file_create_date"))
        found[name] = h5py.check_string_dtype(dtype) or dtype, None if varies else repr(value)

    def visit(name, item):
        found[name] = None
        if isinstance(item, h5py.Dataset):
            note(name, item.dtype, item[()])
        for key, value in item.attrs.items():
            target = item.file[value].name if isinstance(value, h5py.Reference) else value
            note(f"{name}@{key}", item.attrs.get_id(key).dtype, target)

    with h5py.File(path) as file:
        visit("", file)
        file.visititems(visit)
    # pynwb lists the keys of its schema in an order that changes from one process to the next.
    return {name: None if "specifications/" in name else item for name, item in found.items()}


def test_every_dataset_and_attribute_is_as_pynwb_writes_it(tmp_path):
    ours(tmp_path / "ours.nwb")
    pynwbs(tmp_path / "theirs.nwb")
    assert contents(tmp_path / "ours.nwb") == contents(tmp_path / "theirs.nwb")


def test_two_files_share_no_identity(tmp_path):
    identities = []
    for name in ("a.nwb", "b.nwb"):
        ours(tmp_path / name)
        with pynwb.NWBHDF5IO(tmp_path / name) as io:
            nwb = io.read()
            identities += [nwb.identifier, nwb.file_create_date[0], *nwb.objects]
    assert len(set(identities)) == len(identities) > 20


@pytest.fixture
def kept(tmp_path, monkeypatch):
    """The cache folder, and a count of the times that pynwb was asked."""
    folder, asked, write = tmp_path / "cache", [], blank._from_pynwb
    monkeypatch.setattr(blank, "user_cache_path", lambda *_, **__: folder)
    monkeypatch.setattr(blank, "_from_pynwb", lambda: asked.append(1) or write())
    return folder, asked


def test_the_blank_file_is_made_once_and_again_if_it_is_damaged(kept):
    folder, asked = kept
    assert blank.blank_file.__wrapped__() == blank.blank_file.__wrapped__()
    (path,) = folder.iterdir()
    path.write_bytes(path.read_bytes()[:-1])
    assert blank.blank_file.__wrapped__() == blank.blank_file.__wrapped__()
    assert len(asked) == 2


def test_a_cache_folder_that_cannot_be_made_costs_only_time(kept):
    kept[0].touch()
    assert blank.blank_file.__wrapped__().startswith(b"\x89HDF")
