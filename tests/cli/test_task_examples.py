"""Run the examples that simulate their data, by the commands at the top of their studies."""

import csv
import re
import shlex
import shutil
from pathlib import Path

import pytest
from nwbinspector import Importance, inspect_nwbfile

import synspec
from support.stances import starts
from synspec.model.result import mean_cycle

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def example(cli, tmp_path, monkeypatch):
    def run(name):
        study = Path(shutil.copy(EXAMPLES / name / "study.yaml", tmp_path))
        monkeypatch.chdir(tmp_path)
        for line in re.findall(r"^# +synspec (.*)", study.read_text(encoding="utf-8"), re.M):
            printed = cli(*shlex.split(line))
            assert printed.status == 0, printed

    return run


def planted(path):
    rows = csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines())
    return [float(row["start_s"]) for row in rows]


def test_stance(example, cli):
    example("stance")
    result = synspec.load_result("results/eyes-open.nwb")
    assert starts(result, "unbalanced") == planted("data/stance_wobbles.csv")
    strategies = result.analyses["well_balanced"].tables["strategies"]["strategy"]
    assert sorted(strategies) == ["ankle", "ankle", "hip_trunk", "knee"]
    assert cli("validate", "data/stance.yaml").status == 0
    found = inspect_nwbfile(
        "results/eyes-open.nwb",
        importance_threshold=Importance.BEST_PRACTICE_VIOLATION,
        ignore=["check_subject_exists"],
    )
    assert list(found) == []


def test_devices(example, cli):
    example("devices")
    result = synspec.load_result("results/two-devices.nwb")
    assert starts(result, "unbalanced") == planted("data/trial_wobbles.csv")
    assert result.tables["alignment"]["offset_s"] == pytest.approx([0.73], abs=0.01)
    assert cli("verify", "results/two-devices.nwb").status == 0


def test_grid(example, cli):
    example("grid")
    burst = {}
    for site in ("proximal", "distal"):
        result = synspec.load_result(f"results/{site}.nwb")
        envelopes = mean_cycle(result.analyses["cycles"].envelopes[0], 1000)
        burst[site] = envelopes[result.muscles.index("rectus_femoris"), 650]
    assert burst["proximal"] > 10 * burst["distal"]
    assert cli("validate", "data/walk.yaml").status == 0


def test_too_many_wobbles_are_refused(cli, tmp_path):
    printed = cli("simulate", "stance", "-o", tmp_path / "a.c3d", "--stance-s", 15, "--wobbles", 4)
    assert printed.status == 2
    assert "need a stance of at least 22 s" in printed.err
    assert not list(tmp_path.iterdir())


def test_a_labs_own_force_file_is_not_replaced(cli, tmp_path):
    (tmp_path / "a_force.csv").write_text("mine")
    printed = cli("simulate", "stance", "-o", tmp_path / "a.csv", "--stance-s", 12, "--two-devices")
    assert printed.status == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
