import json
import shutil
from contextlib import contextmanager

import h5py
import pytest

import synspec
from support.studies import QUICK, saved_study, short_walk

PROTOCOL = QUICK | {
    "grouping": {"cycles": 4},
    "factorization": {"restarts": 5, "ranks": [1, 6]},
}


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    """A result of 12 cycles in 3 groups, in `out` beside its data file. Never to be changed."""
    folder = tmp_path_factory.mktemp("lab")
    study = saved_study(folder, short_walk(13).recording, protocol=PROTOCOL)
    return synspec.run(study, folder / "out", jobs=1, report=False)[0].path


@pytest.fixture
def result(original, tmp_path):
    """A copy of that result, away from its data file."""
    (tmp_path / "a/b/c").mkdir(parents=True)
    return shutil.copy(original, tmp_path / "a/b/c/walk.nwb")


@pytest.fixture
def edit_json():
    """Change the stored `protocol`, or the record in `data_collection`, in place."""

    @contextmanager
    def edit(path, name):
        with h5py.File(path, "r+") as file:
            data = json.loads(file["general"][name][()])
            yield data
            file["general"][name][()] = json.dumps(data)

    return edit
