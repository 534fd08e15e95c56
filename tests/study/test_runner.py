import csv
import shutil

import pytest

import synspec
from support.cohorts import TINY, cohort_study
from support.studies import short_walk, study_file
from synspec.api import analysis
from synspec.errors import SynspecError
from synspec.formats.recordings import write
from synspec.graph import results
from synspec.study import job


def statuses(study, out, **options):
    return [o.status for o in synspec.run(study, out, **{"report": False, "jobs": 1} | options)]


def test_bad_recordings_stop_no_other_and_the_table_says_why(cli, tmp_path, monkeypatch):
    study = cohort_study(tmp_path, 3)
    write(short_walk(cycles=3).recording, tmp_path / "data/s3.c3d")
    (tmp_path / "data/s1.c3d").write_bytes(b"not a C3D file")
    (tmp_path / "people.csv").write_text("id\ns1\ns2\ns3\ns4\n")
    analyse = job.analyse

    def faulty(protocol, entry, *inputs, **options):
        return {}["oops"] if entry.id == "s2" else analyse(protocol, entry, *inputs, **options)

    monkeypatch.setattr(job, "analyse", faulty)
    file = study_file(tmp_path, study | {"participants": "people.csv"})
    printed = cli("run", file, "-o", tmp_path / "out", "--no-report")
    assert printed.status == 1
    assert "3 failed, 1 finished" in printed.out
    assert "Unexpected KeyError" in printed.out
    assert "Warning: Recording 's3'" in printed.err
    assert "Traceback" not in printed.err
    with (tmp_path / "out/outcomes.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["result"] for row in rows] == ["", "", "s3.nwb", ""]
    assert "s1.c3d" in rows[0]["reason"]
    assert "people.csv, line 5" in rows[3]["reason"]
    again = cli("run", file, "-o", tmp_path / "out", "--no-report")
    assert "1 skipped" in again.out
    assert "Warning: Recording 's3'" in again.err
    (tmp_path / "data/s3.c3d").write_bytes(b"damaged")
    nothing = cli("run", file, "-o", tmp_path / "out")
    assert (nothing.status, nothing.out) == (2, "")
    assert "s3.nwb is from an earlier run" in nothing.err


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    study = cohort_study(folder, 1) | {"recordings": [{"id": "s1", "files": "data/s1.c3d"}]}
    assert statuses(study_file(folder, study), folder / "out") == ["finished"]
    return folder, study


@pytest.fixture
def moved(finished, tmp_path):
    """A finished study, copied to another folder."""
    shutil.copytree(finished[0], tmp_path, dirs_exist_ok=True)
    return finished[1]


def is_computed(study, folder, monkeypatch, **options):
    """Say whether a rerun gets as far as the analysis."""
    monkeypatch.setattr(job, "analyse", lambda *_, **__: 1 / 0)
    try:
        return statuses(study_file(folder, study), folder / "out", **options) != ["skipped"]
    except SynspecError as error:
        return "ZeroDivisionError" in str(error)


def test_a_rerun_skips_unless_forced_or_a_report_is_missing(moved, tmp_path, monkeypatch):
    assert statuses(tmp_path / "study.yaml", tmp_path / "out") == ["skipped"]
    assert is_computed(moved, tmp_path, monkeypatch, force=True)
    assert is_computed(moved, tmp_path, monkeypatch, report=True)
    assert not is_computed(moved, tmp_path, monkeypatch)


@pytest.mark.parametrize(
    "change",
    [
        {"protocol": TINY | {"rank": {"total": 91}}},
        {"store_raw": False},
        {"exclude_s": [[0, 1]]},
        {"subject": "other"},
        {"factors": {"group": "a"}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_changed_study_is_computed_again(moved, tmp_path, monkeypatch, change):
    if not change.keys() & {"protocol", "store_raw"}:
        change = {"recordings": [moved["recordings"][0] | change]}
    assert is_computed(moved | change, tmp_path, monkeypatch)


@pytest.mark.parametrize("name", ["data/s1.c3d", "out/s1.nwb", "out/.synspec/s1.json"])
def test_a_changed_file_is_computed_again(moved, tmp_path, monkeypatch, name):
    with (tmp_path / name).open("ab") as stream:
        stream.write(b"x")
    assert is_computed(moved, tmp_path, monkeypatch)


def test_a_missing_table_is_computed_again(moved, tmp_path, monkeypatch):
    (tmp_path / "out/s1_tables/cycles_weights.csv").unlink()
    assert is_computed(moved, tmp_path, monkeypatch)


def test_another_version_is_computed_again(moved, tmp_path, monkeypatch):
    monkeypatch.setitem(results.versions(), "synspec", "99")
    assert is_computed(moved, tmp_path, monkeypatch)


def test_a_new_result_takes_stale_tables_away_and_leaves_the_users_own(moved, tmp_path):
    tables = tmp_path / "out/s1_tables"
    for own in (tables / "mine.csv", tmp_path / "out/.mine.part"):
        own.write_text("mine")
    assert (tables / "cycles_activations.csv").exists()
    rankless = moved | {"protocol": TINY | {"rank": {"total": 100}}}
    assert statuses(study_file(tmp_path, rankless), tmp_path / "out") == ["finished"]
    assert not (tables / "cycles_activations.csv").exists()
    assert (tables / "mine.csv").read_text() == (tmp_path / "out/.mine.part").read_text()


@pytest.mark.parametrize("name", ["s1.nwb", "s1.html", "s1_tables/cycles_fit.csv", "outcomes.csv"])
def test_no_output_replaces_any_recordings_input(moved, tmp_path, name):
    precious = tmp_path / "out" / name
    precious.write_text("precious")
    other = {
        "id": "b",
        "files": "data/s1.c3d",
        "cycles": {"from": "table", "file": f"out/{name}", "strike": "t"},
    }
    study = moved | {"recordings": [*moved["recordings"], other]}
    with pytest.raises(SynspecError, match=r"is an input|holds the input"):
        statuses(study_file(tmp_path, study), tmp_path / "out", force=True)
    assert precious.read_text() == "precious"


def test_reports_are_written_and_a_fault_in_one_costs_no_result(cli, tmp_path, monkeypatch):
    draw = analysis.write_recording_report
    monkeypatch.setattr(
        analysis,
        "write_recording_report",
        lambda result, path: draw(result, path) if result.recording == "s1" else 1 / 0,
    )
    printed = cli("run", study_file(tmp_path, cohort_study(tmp_path, 2)), "-o", tmp_path, "-j", 1)
    assert printed.status == 0
    assert "Recording 's2': The report could not be written" in printed.err
    assert sorted(path.name for path in tmp_path.glob("*.html")) == ["index.html", "s1.html"]
    assert "All 2 recordings were analysed" in (tmp_path / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["outcomes.csv", "index.html"])
def test_a_users_own_file_with_an_everyday_name_is_kept(tmp_path, name):
    (tmp_path / name).write_text("patient,status\np1,recovered\n")
    with pytest.raises(SynspecError, match=f"{name} was not written by synspec"):
        synspec.run(cohort_study(tmp_path, 2), tmp_path)
    assert "recovered" in (tmp_path / name).read_text()
