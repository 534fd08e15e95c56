"""A flag's fix is data: the command line prints it, and the app applies it."""

from dataclasses import replace

import pytest
from ruamel.yaml import YAML

import synspec
from support.mistakes import MISTAKES, STUDY, walk, write_mistakes
from synspec.app.fixes import change_for
from synspec.app.study_file import OpenStudy
from synspec.model.flags import FLAGS_TABLE, Fix, Flag, StudyEdit, flags_table
from synspec.report.page import to_html
from synspec.report.recording import recording_page
from synspec.spec.fixes import fix_as_yaml

OTHER = {"left": "right", "right": "left"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_mistakes(tmp_path_factory.mktemp("mistakes"))


def faults(study, out):
    (outcome,) = synspec.run(study, out, jobs=1, report=False)
    return [flag for flag in outcome.flags if flag.code != "marginal_rank"]


def merge(study, pasted):
    for key, value in pasted.items():
        if isinstance(value, dict) and key in study:
            merge(study[key], value)
        else:
            study[key] = value


@pytest.mark.parametrize("mistake", ["wrong_side", "swapped", "dead"])
def test_the_printed_fix_clears_the_flag_when_it_is_pasted(cli, folder, tmp_path, mistake):
    path, yaml = folder / f"pasted_{mistake}.yaml", YAML()
    path.write_text(MISTAKES[mistake])
    printed = cli("run", path, "-o", tmp_path, "--no-report", "-j", 1).out
    lines = fix_as_yaml(next(flag for flag in faults(path, tmp_path) if flag.fixes).fixes[0])
    assert f"\n{lines}\n" in printed
    merge(study := yaml.load(path), yaml.load(lines))
    yaml.dump(study, path)
    assert faults(path, tmp_path) == []


@pytest.mark.parametrize("wrong", [[1], [0, 2]])
def test_the_other_foots_events_in_some_files_leave_the_side_alone(tmp_path, wrong):
    for number in range(3):
        own = walk(number)
        exchanged = tuple(replace(event, side=OTHER[event.side]) for event in own.events)
        own = replace(own, events=exchanged) if number in wrong else own
        synspec.write(own, tmp_path / f"t{number}.c3d")
    (path := tmp_path / "study.yaml").write_text(STUDY.replace("t0.c3d", "t*.c3d"))
    flags = faults(path, tmp_path / "out")
    assert {(flag.code, flag.cause) for flag in flags} == {("out_of_phase", "other_foot")}
    assert {flag.file - 1 for flag in flags} <= set(wrong)
    file = OpenStudy(path)
    for flag in flags:
        (fix,) = flag.fixes
        file.edit(change_for(file, ["s1"], file.study.recordings[0], fix))
    source = file.study.recordings[0].source
    assert (source.side, len(source.edits.leave_out)) == ("right", len(wrong))
    assert faults(path, tmp_path / "out") == []


@pytest.mark.parametrize(
    ("sides", "offered"), [(("left", "right"), True), (("left",), False), (("",), False)]
)
def test_the_other_side_is_offered_only_if_it_gives_other_events(tmp_path, sides, offered):
    own = walk(0)
    synspec.write(replace(own, events=()), tmp_path / "t0.c3d")
    strikes = [e for e in own.events if "Strike" in e.label and e.side in (*sides, "left")]
    rows = [f"{event.time_s},{event.side if any(sides) else 'a'}" for event in strikes]
    header = "strike,side" if any(sides) else "strike,note"
    (tmp_path / "strikes.csv").write_text("\n".join([header, *rows]))
    study = YAML().load(MISTAKES["wrong_side"])
    study["source"]["cycles"] = {"from": "table", "file": "strikes.csv", "strike": "strike"}
    YAML().dump(study, path := tmp_path / "study.yaml")
    (flag,) = (flag for flag in faults(path, tmp_path / "out") if flag.code == "out_of_phase")
    assert [fix.label for fix in flag.fixes] == ["Analyse the right side"] * offered


def test_the_app_applies_the_fix_of_a_flag_that_it_has_never_seen(folder):
    (path := folder / "new.yaml").write_text(STUDY)
    edits = (
        StudyEdit("source.exclude_s", [[0, 1.5]]),
        StudyEdit("protocol.segmentation.skip_first", 2),
        StudyEdit("primary_outcome", "vaf"),
    )
    file = OpenStudy(path)
    file.edit(change_for(file, ["s1"], file.study.recordings[0], Fix("Skip the start", edits)))
    study = synspec.load_study(path)
    assert [tuple(span) for span in study.recordings[0].source.exclude_s] == [(0, 1.5)]
    assert (study.protocol.segmentation.skip_first, study.primary_outcome) == (2, "vaf")
    assert path.read_text().startswith("# Lab notes stay.")


@pytest.fixture(scope="module")
def result(folder):
    (outcome,) = synspec.run(folder / "good.yaml", folder / "good", jobs=1, report=False)
    return synspec.load_result(outcome.path)


def flagged(result, *flags):
    return replace(result, tables=result.tables | {FLAGS_TABLE: flags_table(flags)})


@pytest.mark.parametrize(("certainty", "passes"), [("likely", False), ("possible", True)])
def test_only_a_likely_cause_fails_a_check(result, certainty, passes):
    rules = {"require": {"free_of": ["swapped_channels"]}}
    standard = dict(result.provenance.protocol) | {"conformance": rules}
    own = flagged(result, Flag("swapped_channels", "Evidence.", certainty=certainty))
    checked = synspec.check(own, against=standard)
    assert (checked.passed, len(checked.runs[0].findings)) == (passes, 1)


def test_a_result_verifies_though_the_rule_of_its_flag_has_changed(result):
    verified = synspec.verify(flagged(result, Flag("artefact", "An older rule.")), jobs=1)
    assert verified.passed
    assert "artefact" in " ".join(verified.notes)


def test_a_report_has_its_answer_then_the_flags_that_matter_and_folds_the_rest(result):
    flags = Flag("mains_hum", "It was removed.", affects=()), Flag("clipped", "It matters.")
    html = to_html(recording_page(flagged(result, *flags)))
    order = ('class="answer"', "It matters.", "<details", "It was removed.")
    assert sorted(order, key=html.index) == list(order)
    assert ">Mains hum.<" in html
