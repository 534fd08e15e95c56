"""Which results of a folder stand, and what keeps them whole."""

import errno
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import pytest

import synspec
from support.cohorts import cohort_study
from synspec.errors import SynspecError
from synspec.formats import results
from synspec.model.flags import Flag
from synspec.model.recording import Subject
from synspec.simulation.lab_files import write_study
from synspec.study.runner import locked_folder
from synspec.study.summary import flags_by_cause, warnings_by_cause


def run(folder, study, name="study", **options):
    write_study(folder / f"{name}.yaml", study)
    return synspec.run(folder / f"{name}.yaml", folder / "out", jobs=1, report=False, **options)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    study = cohort_study(folder, 3) | {"recordings": "data/{subject}.c3d"}
    run(folder, study)
    return folder, study


@pytest.fixture
def study(finished, tmp_path):
    """A finished study of s1, s2 and s3, copied to the test's folder."""
    shutil.copytree(finished[0], tmp_path, dirs_exist_ok=True)
    return finished[1]


def left_out(folder):
    """Compare a folder, require that s1 and s2 are its members, and give the warnings."""
    found = synspec.compare(folder / "out")
    assert set(found.tables["members"]["recording"]) == {"s1", "s2"}
    return " ".join(found.warnings)


def test_a_withdrawn_result_is_named_by_run_and_left_out_until_it_is_back(study, tmp_path, cli):
    write_study(tmp_path / "fewer.yaml", study | {"leave_out": ["s3"]})
    printed = cli("run", tmp_path / "fewer.yaml", "-o", tmp_path / "out", "--no-report")
    assert "also holds s3.nwb" in printed.err
    assert "s3.nwb is left out: its study no longer has" in left_out(tmp_path)
    assert synspec.methods_text(tmp_path / "out").paragraph.startswith("2 recordings")
    run(tmp_path, study)
    assert len(set(synspec.compare(tmp_path / "out").tables["members"]["subject"])) == 3


def test_a_result_whose_recording_has_failed_since_is_left_out(study, tmp_path):
    (tmp_path / "data/s3.c3d").write_bytes(b"damaged")
    run(tmp_path, study)
    assert "failed in a later run" in left_out(tmp_path)


def edit(path):
    with h5py.File(path, "r+") as file:
        names = []
        file.visit(names.append)
        file[next(name for name in names if name.endswith("/weight"))][0] = 0.123


def half_write(path):
    (path.parent / ".0123456789ab.part").mkdir()
    path.rename(path.parent / ".0123456789ab.part/s3.nwb")


@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (lambda path: path.rename(path.with_name("old.nwb")), "it was renamed"),
        (lambda path: os.truncate(path, 5000), "cut short"),
        (half_write, "half-written"),
        (edit, "it was edited"),
    ],
)
def test_a_spoilt_result_is_left_out(study, tmp_path, spoil, why):
    spoil(tmp_path / "out/s3.nwb")
    assert why in left_out(tmp_path)


def test_another_study_may_share_the_folder_but_not_an_id(study, tmp_path):
    entry = {"id": "b1", "subject": "b1", "files": "data/s1.c3d", "exclude_s": [[0, 0.1]]}
    run(tmp_path, study | {"recordings": [entry]}, "other")
    found = synspec.compare(tmp_path / "out")
    assert len(set(found.tables["members"]["subject"])) == 4
    assert any("b1, s1 share the data file data/s1.c3d" in w for w in found.warnings)
    clash = study | {"recordings": [entry | {"id": "s2"}]}
    with pytest.raises(SynspecError, match="result of the study 'study', from other data"):
        run(tmp_path, clash, "other")
    assert "s2" in synspec.compare(tmp_path / "out").tables["members"]["recording"]
    assert "replaced the result" in run(tmp_path, clash, "other", force=True)[0].warnings[-1]


@pytest.mark.parametrize("detail", [{"sex": "M"}, {"age": "P60Y"}])
def test_one_id_with_two_sexes_or_ages_is_refused(finished, detail):
    pair = [synspec.load_result(finished[0] / f"out/s{n}.nwb") for n in (1, 2)]
    people = Subject("p", "F", "P30Y"), replace(Subject("p", "F", "P30Y"), **detail)
    restated = [
        replace(result, provenance=replace(result.provenance, subject=subject))
        for result, subject in zip(pair, people, strict=True)
    ]
    with pytest.raises(SynspecError, match="may be two people"):
        synspec.compare(restated)


def lock_a_table(monkeypatch):
    move = Path.replace

    def refusing(self, target):
        if target.parts[-3:] == ("out", "s1_tables", "cycles_weights.csv"):
            raise PermissionError(errno.EACCES, "in use")
        return move(self, target)

    monkeypatch.setattr(Path, "replace", refusing)
    return r"out.s1_tables.cycles_weights.csv: Permission denied. Close it"


def fill_the_disk(monkeypatch):
    def write(*_, **__):
        raise OSError(errno.ENOSPC, "a long story")

    plain = results.service
    monkeypatch.setattr(results, "service", lambda n: write if n == "write_result" else plain(n))
    return r"out.s1.nwb: No space left"


@pytest.mark.parametrize("hinder", [lock_a_table, fill_the_disk])
def test_a_result_that_cannot_be_replaced_stays_whole(study, tmp_path, monkeypatch, hinder):
    def contents():
        return {
            p: p.read_bytes()
            for p in tmp_path.glob("out/**/*")
            if p.is_file() and "s1" in str(p.relative_to(tmp_path))
        }

    before, why = contents(), hinder(monkeypatch)
    changed = study | {
        "source": study["source"] | {"exclude_s": [[0, 3]]},
        "leave_out": ["s2", "s3"],
    }
    with pytest.raises(SynspecError, match=why):
        run(tmp_path, changed)
    assert contents() == before


def test_a_second_run_in_one_folder_is_refused(study, tmp_path):
    with (
        locked_folder(tmp_path / "out"),
        pytest.raises(SynspecError, match="Another run is writing"),
    ):
        run(tmp_path, study)
    assert {outcome.status for outcome in run(tmp_path, study)} == {"skipped"}


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere file names are always Unicode")
def test_an_accented_id_works_in_an_ascii_locale(study, tmp_path):
    write_study(
        tmp_path / "s.yaml", study | {"recordings": [{"id": "Zoë", "files": "data/s1.c3d"}]}
    )
    script = "import synspec; synspec.run('s.yaml', 'ascii', jobs=1, report=False)"
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | locale, check=True
    )
    assert synspec.load_result(tmp_path / "ascii/Zoë.nwb").recording == "Zoë"
    assert "Zoë.nwb" in (tmp_path / "ascii/outcomes.csv").read_text("utf-8")


def test_many_recordings_give_one_line_for_each_cause():
    flags = [(f"s{n}", Flag("dead_file", f"s{n}.c3d is hum.")) for n in range(3)]
    accepted = "s3", Flag("not_raw", "Smooth.", accepted="It is an envelope.")
    assert [*map(str, flags_by_cause([accepted, *flags]))] == [
        "dead_file: Recordings s0, s1, s2. For example, s0: s0.c3d is hum.",
        "not_raw: Recording 's3': Smooth. Accepted by the study: It is an envelope.",
    ]
    warnings = [("a", "a.c3d: Only 4 cycles."), ("b", "b.c3d: Only 12 cycles."), ("b", "Odd.")]
    assert len(warnings_by_cause(warnings)) == 2


def copied_alone(folder):
    (folder / "copy").mkdir()
    for path in folder.glob("out/*.nwb"):
        shutil.copy(path, folder / "copy")
    return folder / "copy"


def test_results_that_are_copied_alone_keep_their_primary_outcome_and_state(study, tmp_path):
    run(tmp_path, study | {"primary_outcome": "vaf"})
    run(tmp_path, study | {"primary_outcome": "vaf", "leave_out": ["s3"]})
    here, there = synspec.compare(tmp_path / "out"), synspec.compare(copied_alone(tmp_path))
    assert set(there.tables["members"]["recording"]) == {"s1", "s2"}
    assert there.tables["settings"].rows() == here.tables["settings"].rows()
    assert synspec.load_result(tmp_path / "copy/s1.nwb").provenance.primary_outcome == "vaf"
    assert synspec.verify(tmp_path / "copy/s3.nwb", jobs=1).passed


@pytest.mark.parametrize("command", ["show", "export", "report", "methods", "robustness"])
def test_no_command_uses_the_numbers_of_an_edited_result(study, tmp_path, cli, command):
    edit(path := tmp_path / "out/s1.nwb")
    more = ("-o", tmp_path / "new") if command in ("export", "robustness") else ()
    done = cli(command, path, *more)
    assert (done.status, "is damaged, or was edited" in done.err) == (2, True)
    assert not [*tmp_path.glob("new/*.sto"), *tmp_path.glob("out/*.html")]
