import pytest

import synspec


def checked(run, against):
    (found,) = synspec.check(run, against).runs
    return found.verdict, {f.path: f.detail for f in found.findings if f.status == "deviates"}


def test_the_first_clinical_edition_allows_what_the_second_adds_and_no_more(tmp_path):
    assert checked("gait-clinical-2", "gait-clinical") == ("within_allowances", {})
    file = tmp_path / "own.yaml"
    file.write_text("synspec: 1\nextends: gait-clinical-2\nrank: {total: 85}\n", encoding="utf-8")
    assert list(checked(file, "gait-clinical")[1]) == ["rank.total"]


@pytest.mark.parametrize("name", ["gait-standard", "sls-standard"])
def test_an_edition_that_changes_the_science_deviates_and_is_named(name):
    verdict, findings = checked(f"{name}-2", name)
    assert verdict == "deviates"
    assert f"{name}-2, a later edition of {name}" in findings["edition"]
    assert f"{name}, an earlier edition" in checked(name, f"{name}-2")[1]["edition"]


def test_only_synspecs_own_first_editions_allow_anything():
    protocols = synspec.protocols()
    lenient = {name for name, p in protocols.items() if p.conformance and p.conformance.allow}
    assert lenient == {"gait-clinical", "gait-standard", "sls-whole-stance"}
