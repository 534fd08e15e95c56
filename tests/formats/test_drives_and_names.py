"""File names as other systems spell them, and drives that are full or have no locks."""

import errno
import io
import unicodedata
from pathlib import Path

import h5py
import pytest

import synspec
from synspec.errors import FormatError, SpecError
from synspec.graph.reading.inputs import expand
from synspec.spec.document import parse_document
from synspec.spec.patterns import find_matches
from synspec.study.runner import locked_folder

APART = unicodedata.normalize("NFD", "préop")


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("x")


def test_an_accent_matches_however_it_is_stored(tmp_path):
    touch(tmp_path, f"{APART}/s01_{APART}.c3d")
    assert [f for _, f in find_matches(tmp_path, "préop/{subject}_préop.c3d")] == [
        {"subject": "s01"}
    ]
    assert next(find_matches(tmp_path, "*/s01_{visit}.c3d"))[1] == {"visit": "préop"}
    for pattern in ("préop/*_préop.c3d", "préop/s01_préop.c3d", "**/*préop.c3d"):
        (file,) = expand(tmp_path, [pattern])
        assert file.is_file()


def test_a_pattern_ignores_case_and_the_files_of_other_programs(tmp_path):
    touch(tmp_path, "walk10.c3d", "walk2.C3D", "._walk2.C3D", "s01.xlsx", "~$s01.xlsx")
    assert [path.name for path in expand(tmp_path, ["*walk*.c3d"])] == ["walk2.C3D", "walk10.c3d"]
    assert [path.name for path in expand(tmp_path, ["*.xlsx"])] == ["s01.xlsx"]
    assert [path for path, _ in find_matches(tmp_path, "{subject}.xlsx")] == ["s01.xlsx"]


@pytest.mark.parametrize("path", [r"data\new\trial1.c3d", r"data\walk.c3d"])
def test_backslashes_in_double_quotes_get_a_hint(path):
    with pytest.raises(SpecError, match=r"line 1.*backslash"):
        parse_document(f'recordings: [{{files: ["{path}"]}}]', "study.yaml")
    assert parse_document(f"files: '{path}'", "study.yaml").data == {"files": path}


@pytest.fixture(scope="module")
def result():
    walk = synspec.simulate("gait", cycles=4, rate_hz=1000).recording
    protocol = {"extends": "gait-clinical", "factorization": {"restarts": 2}}
    return synspec.analyze(walk, protocol, {"side": "right"}, id="anna")


@pytest.mark.parametrize("room", [0, 3000, 100_000])
def test_a_full_disk_is_named(result, tmp_path, monkeypatch, capfd, room):
    class SmallDisk(io.FileIO):
        def write(self, content):
            if self.tell() >= room:
                raise OSError(errno.ENOSPC, "No room")
            return super().write(memoryview(content)[: room - self.tell()])

    def on_small_disk(path, mode="r", *arguments, **options):
        if mode == "w+b":
            return SmallDisk(path, "w+")
        return opening(path, mode, *arguments, **options)

    opening = Path.open
    monkeypatch.setattr(Path, "open", on_small_disk)
    with pytest.raises(FormatError, match="No space left"):
        synspec.save(result, tmp_path)
    with pytest.raises(FormatError, match="No space left"):
        synspec.write(synspec.simulate("gait", cycles=2).recording, tmp_path / "a.nwb")
    assert not list(tmp_path.iterdir())
    assert not capfd.readouterr().err


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP])
def test_nwb_files_need_no_locks(result, tmp_path, monkeypatch, code):
    opening = h5py.File.__init__

    def without_locks(self, name, *arguments, **options):
        if isinstance(name, str | Path) and options.get("locking") is not False:
            raise OSError(code, "unable to lock file")
        opening(self, name, *arguments, **options)

    monkeypatch.setattr(h5py.File, "__init__", without_locks)
    assert synspec.load_result(synspec.save(result, tmp_path), audit=True).edits == ()
    synspec.write(synspec.simulate("gait", cycles=2).recording, tmp_path / "a.nwb")
    assert synspec.read(tmp_path / "a.nwb").channels


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_run_needs_no_lock_on_its_folder(tmp_path, monkeypatch, code):
    def refuse(self):
        raise OSError(code, "No locks available")

    monkeypatch.setattr("synspec.study.runner.FileLock.acquire", refuse)
    with locked_folder(tmp_path / "out"):
        (tmp_path / "out" / "a.nwb").touch()
    assert (tmp_path / "out" / "a.nwb").exists()
