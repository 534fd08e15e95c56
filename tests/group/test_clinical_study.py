"""A study with both legs, a participants table and two sites, from the command line."""

import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import synspec
from support.cohorts import TINY
from synspec.errors import SpecError
from synspec.formats.findings import load_findings
from synspec.formats.recordings import write
from synspec.methods import permutation

PARTICIPANTS = """ID;Group;Site;Paretic side;Age;Belt
s1;control;A;;61;1.2
s2;control;B;;55;1.3
s3;control;A;;70;1.0
s4;control;B;;48;1.25
s5;stroke;A;L;66;0.8
s6;stroke;B;R;58;0.7
s7;stroke;A;R;73;0.9
s8;stroke;B;L;52;0.6
"""
MUSCLES = ("gluteus_medius", "vastus_medialis", "tibialis_anterior", "soleus", "semitendinosus")


@pytest.fixture(autouse=True)
def _few_permutations(monkeypatch):
    monkeypatch.setattr(permutation, "PERMUTATIONS", 100)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Two synergies are merged in each paretic leg."""
    folder = tmp_path_factory.mktemp("clinic")
    (folder / "participants.csv").write_text(PARTICIPANTS)
    for n, line in enumerate(PARTICIPANTS.splitlines()[1:], 1):
        for leg in ("left", "right"):
            merge = {"merge": [1, 2]} if line.split(";")[3] == leg[0].upper() else {}
            walk = synspec.simulate(
                "gait", cycles=3, rate_hz=1000, seed=2 * n + (leg == "left"), side=leg, **merge
            )
            write(walk.recording, folder / f"s{n}_{leg}.c3d")
    study = {
        "protocol": TINY
        | {
            "factorization": {"restarts": 3, "ranks": [2, 2]},
            "rank": {"kind": "fixed", "rank": 2},
            "measures": {"tvaf1": True},
        },
        "participants": str(folder / "participants.csv"),
        "source": {"channels": {m: m for m in MUSCLES}, "belt_speed_m_s": "{belt}"},
        "recordings": [
            {
                "id": f"{{subject}}-{leg}",
                "files": str(folder / f"{{subject}}_{leg}.c3d"),
                "side": leg,
            }
            for leg in ("left", "right")
        ],
    }
    synspec.run(study, folder / "results", jobs=1, report=False)
    return folder / "results"


def test_the_paretic_leg_is_found_and_the_difference_in_speed_is_named(results):
    loaded = [synspec.load_result(path) for path in sorted(results.glob("*.nwb"))]
    found = synspec.compare(loaded, factors="group")
    (row,) = found.tables["statistics"].matching(outcome="tvaf1", effect="side").rows()
    assert (row["contrast"], row["difference_low"] > 0) == (
        "stroke affected vs stroke unaffected",
        True,
    )
    assert any("differ in speed: control vs stroke" in text for text in found.warnings)
    legs = found.tables["reconstruction"]
    loss = legs["own_vaf"] - legs["cross_vaf"]
    assert (
        loss[legs["weights_level"] == "affected"].min()
        > loss[legs["weights_level"] == "left"].max()
    )
    bare = synspec.compare([replace(result, trials=()) for result in loaded], factors="group")
    assert np.array_equal(bare.tables["outcomes"]["value"], found.tables["outcomes"]["value"])
    kept = synspec.compare(loaded, only={"side": "paretic"}).tables["members"]["recording"]
    assert set(kept) == {"s5-left", "s6-right", "s7-right", "s8-left"}


def test_covariates_and_blocks_reach_the_tables_the_report_and_the_methods(results, cli, tmp_path):
    printed = cli(
        "compare", results, "--covariate", "age", "--block", "site", "-o", tmp_path, "--json"
    )
    assert (printed.status, {row["covariate"] for row in json.loads(printed.out)["slopes"]}) == (
        0,
        {"age"},
    )
    ages = load_findings(tmp_path / "compare.json").tables["covariates"]["value"]
    assert ages[::2].tolist() == [61, 55, 70, 48, 66, 58, 73, 52]
    page = (tmp_path / "compare.html").read_text("utf-8")
    expected = (
        *("Outcomes against Age (years)", "Forest plot of control vs stroke affected"),
        *("site as a fixed effect", "side was a factor within subjects", "linear mixed models"),
    )
    assert [text for text in expected if text not in page] == []
    (tmp_path / "again").mkdir()
    shutil.copy(tmp_path / "compare.json", tmp_path / "again")
    assert synspec.write_report(tmp_path / "again/compare.json")[0].read_text("utf-8") == page


def test_a_retest_saves_a_row_for_every_outcome(results, cli, tmp_path):
    controls = sorted(results.glob("s[1-4]-*.nwb"))
    printed = cli("compare", *controls, "--retest", "side", "-o", tmp_path)
    assert printed.out.startswith("Reliability over side, in 4 subjects")
    with (tmp_path / "compare_reliability.csv").open(encoding="utf-8-sig") as file:
        rows = {row["outcome"]: row for row in csv.DictReader(file)}
    assert rows.keys() == set(
        load_findings(tmp_path / "compare.json").tables["outcomes"]["outcome"]
    )
    assert float(rows["tvaf1"]["mdc95"]) == pytest.approx(2.77 * float(rows["tvaf1"]["sem"]), 1e-3)
    assert "ICC(A,1)" in synspec.methods_text(tmp_path).paragraph


def test_a_study_may_name_its_side_by_the_legs_role(tmp_path):
    (tmp_path / "participants.csv").write_text(PARTICIPANTS)

    def sides(side, subjects="s5|s6"):
        recordings = [{"files": "w.c3d", "id": own, "subject": own} for own in subjects.split("|")]
        study = {"protocol": TINY, "participants": str(tmp_path / "participants.csv")}
        source = {"side": side, "channels": {m: m for m in MUSCLES}}
        study |= {"source": source, "recordings": recordings}
        return [entry.source.side for entry in synspec.load_study(study).recordings]

    assert sides("Paretic") == sides("affected") == ["left", "right"]
    assert sides("non-paretic") == ["right", "left"]
    with pytest.raises(SpecError, match=r"which leg is the affected one.*line 2"):
        sides("paretic", "s5|s1")
    with pytest.raises(SpecError, match="column `dominant_side`"):
        sides("dominant")
