import gc
from dataclasses import dataclass

import pytest
from hypothesis import settings

from support.studies import DATA
from synspec.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# As in the program itself: the libraries' many objects need not be searched for garbage.
gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings, which are not part of the repository."""
    if not DATA.is_dir():
        pytest.skip("the real recordings are absent; set SYNSPEC_TEST_DATA to their folder")
    return DATA


@dataclass
class Printed:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: ``cli("show", path).out``."""

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Printed(stop.value.code or 0, *capsys.readouterr())

    return call
