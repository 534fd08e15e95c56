"""The choices that the app offers for a side, a source of cycles and a study's details."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import synspec
from support import jobs
from synspec.app import changes, settings, sides
from synspec.app.cycle_choices import MANUAL, StrikeProposer, offers_for, stated, use_source
from synspec.app.fields import fields_in, kinds_of, source_fields
from synspec.app.fixes import undoes
from synspec.app.hand_edits import FileEditor
from synspec.app.preview import Previewer
from synspec.app.signals import scale_bar
from synspec.app.study_file import OpenStudy
from synspec.app.tab import Tab
from synspec.app.workspace import Workspace
from synspec.errors import SynspecError
from synspec.spec.fixes import set_side

MUSCLES = dict([*jobs.LEG.items()][:5])
STUDY = (
    "synspec: 1\nprotocol: gait-clinical\nsource:\n  side: right\n  channels:\n"
    + "".join(f"    {muscle}: R_{label}\n" for label, muscle in MUSCLES.items())
    + 'recordings: "{subject}.c3d"\n'
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    own = tmp_path_factory.mktemp("choices")
    for seed, name in enumerate(("p1", "p2", "p3")):
        jobs.both_legs(own / f"{name}.c3d", 2 * seed)
    return own


def opened(folder, text=STUDY):
    (folder / "study.yaml").write_text(text)
    return OpenStudy(folder / "study.yaml")


def preview(file, name="p1"):
    out = file.path.parent / "results"
    return next(Previewer().stages(file.study, file.entry(name), out, synspec.Progress()))


def choose(file, side, ids=("p1",), **how):
    read = partial(Previewer().whole_file, file.study)
    file.edit(change := sides.choose_side(file, ids, side, read, **how))
    return change.note


def strikes_in(path, side):
    events = synspec.read(path).events
    return [e.time_s for e in events if (e.label, e.side) == ("Foot Strike", side)]


def assert_analyses(file, name, side, data="p1.c3d"):
    """The signals and the strikes that reach the analysis are those of this leg in the file."""
    found, path = preview(file, name), file.path.parent / data
    recording = synspec.read(path)
    for label, muscle in MUSCLES.items():
        (own,) = (channel for channel in found.trials[0].emg if channel.label == muscle)
        assert np.array_equal(own.data, recording.channel(f"{side[0].upper()}_{label}").data)
    assert found.events[0]["strike"] == pytest.approx(strikes_in(path, side), abs=1e-4)
    assert [flag for flag in found.flags if flag.code == "label_conflict"] == []


def test_the_other_side_has_its_own_channels_events_and_corrections(folder):
    file = opened(folder)
    found = preview(file)
    file.edit(changes.assign(file, ["p1"], file.entry("p1"), "R_TA", "rectus_femoris"))
    file.edit(FileEditor(file.entry("p1"), found.trials[0]).toggle(found.segments[0]))
    choose(file, "left")
    assert_analyses(file, "p1", "left")
    source = file.entry("p1").source
    assert (source.accept, source.edits.drop, file.entry("p2").source.side) == ({}, (), "right")
    choose(file, "right")
    assert_analyses(file, "p1", "right")


def test_both_sides_are_two_recordings_that_keep_their_edits(folder):
    file = opened(folder, STUDY + "leave_out: [p3]\n")
    found = preview(file)
    editor = FileEditor(file.entry("p1"), found.trials[0])
    file.edit(editor.toggle(found.segments[0]))
    file.edit(editor.exclude(0, 0.1))
    choose(file, "both", ["p1", "p2"])
    ids = [entry.id for entry in synspec.load_study(file.path).recordings]
    assert ids == ["p1-right", "p1-left", "p2-right", "p2-left"]
    for name in ids:
        assert_analyses(file, name, name[3:], f"{name[:2]}.c3d")
        assert file.entry(name).subject.id == name[:2]
    right, left = (file.entry(name).source.edits for name in ids[:2])
    assert (len(right.drop), left.drop, left.exclude) == (1, (), right.exclude)

    choose(file, "left", ["p1-right"])
    assert [entry.id for entry in file.study.recordings] == ids[1:]
    choose(file, "both", ["p1-left"])
    assert file.entry("p1-right").source.edits == right


@pytest.mark.parametrize(
    ("header", "strike", "kind"),
    [("right_strike,left_strike", "right_strike", "table"), ("strike,other", "strike", "events")],
)
def test_a_table_of_one_foot_is_not_used_for_the_other(folder, header, strike, kind):
    times = zip(*(strikes_in(folder / "p1.c3d", side) for side in ("right", "left")), strict=False)
    (folder / "times.csv").write_text(header + "".join(f"\n{r},{o}" for r, o in times))
    table = f"  cycles: {{from: table, file: times.csv, strike: {strike}}}\n  channels"
    file = opened(folder, STUDY.replace("  channels", table).replace("{subject}", "p1"))
    choose(file, "left")
    assert file.entry("p1").source.cycles.from_ == kind
    assert preview(file).events[0]["strike"][:3] == pytest.approx(
        strikes_in(folder / "p1.c3d", "left")[:3], abs=1e-4
    )


def test_a_side_without_channels_is_refused(tmp_path):
    synspec.write(jobs.leg(0), tmp_path / "p1.c3d")
    file = opened(tmp_path)
    for side in ("left", "both"):
        with pytest.raises(SynspecError, match="no channels of the left side"):
            choose(file, side)


def test_labels_that_name_no_side_are_not_taken_for_the_other_leg_unasked(folder, tmp_path):
    recording, text = synspec.read(folder / "p1.c3d"), STUDY
    for number, channel in enumerate(recording.channels):
        text = text.replace(channel.label, f"EMG{number}")
    channels = tuple(replace(c, label=f"EMG{n}") for n, c in enumerate(recording.channels))
    synspec.write(replace(recording, channels=channels), tmp_path / "p1.c3d")
    file = opened(tmp_path, text)
    entry = file.entry("p1")
    assert sides.is_unclear(Previewer().whole_file(file.study, entry), entry.source)
    assert "Choose the muscles of the left" in choose(file, "left", same_channels=False)
    assert (file.entry("p1").source.mapped, preview(file).missing) == ((), "channels")
    file.undo()
    assert "same channels" in choose(file, "left")
    assert file.entry("p1").source.channels == entry.source.channels


def test_an_exchange_accepts_only_the_conflict_that_it_makes(folder):
    file = opened(folder)

    def open_conflicts(name):
        flags = preview(file, name).flags
        return [flag for flag in flags if flag.code == "label_conflict" and not flag.accepted]

    def assign(ids, label, muscle):
        file.edit(changes.assign(file, ids, file.entry(ids[0]), label, muscle))

    assign(["p1", "p2", "p3"], "R_TA", "rectus_femoris")
    assert {entry.source.channels["tibialis_anterior"] for entry in file.study.recordings} == {
        "R_RF"
    }
    assert open_conflicts("p2") == []
    assign(["p2"], "R_TA", "tibialis_anterior")
    assert (file.entry("p2").source.accept, open_conflicts("p2")) == ({}, [])
    assign(["p1"], "L_VM", "vastus_medialis")
    assert "other_side" in {flag.cause for flag in open_conflicts("p1")}
    assert open_conflicts("p3") == []


def test_a_fix_that_would_undo_an_earlier_one_is_recognised(folder):
    before = opened(folder).entry("p1").source
    assert undoes(set_side("right"), [before])
    assert not undoes(set_side("left"), [before])


def test_next_goes_on_after_a_recording_is_changed_or_left_out(folder):
    opened(folder)
    said = []
    tab = Tab(Workspace(folder), "", lambda step=None: None, lambda text, _: said.append(text))
    tab.open("study.yaml")
    tab.turn_to("p2")
    tab.edit(changes.assign(tab.file, ["p2"], tab.entry, "R_TA", None))
    assert [entry.id for entry in tab.study.recordings] == ["p1", "p3", "p2"]
    assert tab.following() == "p3"
    tab.turn_to("p1")
    tab.edit_all(
        lambda: changes.set_keys(tab.file, tab.alike(), "Unit", {"unit": "V"}), tab.alike()
    )
    assert said[-1].endswith("differ: p2.")
    tab.turn_to("p2")
    tab.edit(changes.use_recording(tab.file, "p2", used=False))
    assert tab.entry.id == "p3"


def test_one_recordings_source_of_cycles_inherits_nothing_from_the_shared_one(folder):
    shared = "  cycles: {from: events, strike: Foot Off, toe_off: Foot Strike}\n  channels"
    file = opened(folder, STUDY.replace("  channels", shared))
    entry = file.entry("p1")
    offers = offers_for(Previewer().whole_file(file.study, entry), file.study, entry.source)
    file.edit(use_source(file, ["p1"], offers[0].entry))
    assert stated(file.entry("p1").source) == {"from": "events"}
    assert_analyses(file, "p1", "right")
    assert file.entry("p2").source.cycles == entry.source.cycles


@pytest.mark.parametrize(
    ("old", "new", "missing"),
    [
        ("  channels", "  cycles: {from: gyroscope, site: foot}\n  channels", "cycles"),
        ("  channels", "  cycles: {from: table, file: lost.csv, strike: a}\n  channels", "cycles"),
        ("  channels", "  cycles: {from: manual}\n  channels", "cycles"),
        ("R_TA", "absent", ""),
    ],
)
def test_signals_can_be_drawn_whatever_is_missing(folder, old, new, missing):
    file = opened(folder, STUDY.replace(old, new))
    found, entry = preview(file), file.entry("p1")
    assert (bool(found.error), found.missing) == (True, missing)
    assert len(Previewer().whole_file(file.study, entry).as_trial(entry.source).emg) >= 4


def test_strikes_are_proposed_near_the_true_ones_and_follow_a_marked_one(tmp_path):
    synspec.write(jobs.leg(3, cycles=8), tmp_path / "p1.c3d")
    true, file = np.array(strikes_in(tmp_path / "p1.c3d", "right")), opened(tmp_path)
    file.edit(use_source(file, ["p1"], MANUAL))
    proposer = StrikeProposer.of(preview(file).trials[0], file.study.protocol)
    for marked, late_s, within_s in (([], 0, 0.1), ([true[3] + 0.3], 0.3, 0.04)):
        times = np.array([*marked, *proposer.beside(marked)])
        assert np.abs(times[:, None] - true[:-1] - late_s).min(axis=0).max() < within_s
        assert np.diff(np.sort(times)).min() > 0.8


def test_details_of_a_patterns_recordings(folder):
    file = opened(folder)
    for ids, name, value in (
        (["p1", "p2"], "group", "007"),
        (["p2"], "age", "34"),
        (["p2"], "subject", "yes: # no"),
        (["p1"], "group", None),
    ):
        file.edit(changes.set_detail(file, ids, name, value))
    said = {e.id: (e.subject.id, e.subject.age, e.factors) for e in file.study.recordings}
    assert said == {
        "p1": ("p1", None, {}),
        "p2": ("yes: # no", "P34Y", {"group": "007"}),
        "p3": ("p3", None, {}),
    }


@pytest.mark.parametrize("name", synspec.protocols())
def test_a_protocol_without_a_file_is_adopted_exactly(folder, name):
    file, protocol = opened(folder), synspec.load_protocol({"extends": name, "min_muscles": 3})
    file.edit(settings.adopt(protocol))
    assert file.study.protocol.fingerprint == protocol.fingerprint


def test_every_key_of_a_source_of_cycles_has_a_field_but_the_levels_of_a_switch():
    for kind, form in kinds_of("cycles").items():
        lacking = form["properties"].keys() - {"from"} - {field.key for field in fields_in(form)}
        assert lacking == ({"levels"} if kind == "footswitch" else set())


@pytest.mark.parametrize("typed", ["1,000", "1 kHz", "nan", "inf", "1000, 2000"])
def test_a_rate_that_is_no_plain_number_is_refused(typed):
    (field,) = source_fields("rate_hz")
    assert (field.value_of(" 1259,26 "), field.value_of("")) == (1259.26, None)
    with pytest.raises(SynspecError, match="not a plain number"):
        field.value_of(typed)


@pytest.mark.parametrize(
    ("per_row", "unit", "height", "text"),
    [
        (0.001, "V", 0.5, "500 µV"),
        (4000, "uV", 0.5, "2 mV"),
        (80, "mm", 0.625, "50 mm"),
        (0.25, "", 0.8, "0.2"),
    ],
)
def test_a_scale_bar_is_as_high_as_it_says(per_row, unit, height, text):
    assert scale_bar(per_row, unit) == (pytest.approx(height), text)


def test_the_parts_of_files_names_can_be_given_other_meanings(tmp_path):
    for seed, name in enumerate(("p1_1", "p1_2", "p2_1", "p2_2")):
        synspec.write(jobs.leg(seed, cycles=2), tmp_path / f"{name}.c3d")
    draft = partial(synspec.draft_study, [tmp_path], tmp_path / "study.yaml", force=True)
    reports, progress = [], synspec.Progress()
    progress.update = lambda *report: reports.append(report)
    files = draft(name_parts=["subject", "visit"], progress=progress).files
    assert reports[:5] == [("Reading files", done, 4) for done in range(5)]
    assert [(f.subject, f.factors) for f in files] == [
        (subject, {"visit": visit}) for subject in ("p1", "p2") for visit in "12"
    ]
    for wrong, said in ((["subject"], "have 2 parts"), (["visit", "visit"], "its own meaning")):
        with pytest.raises(SynspecError, match=said):
            draft(name_parts=wrong)


def test_a_draft_says_when_both_legs_have_one_foots_strikes(folder, tmp_path):
    recording, strikes = synspec.read(folder / "p1.c3d"), strikes_in(folder / "p1.c3d", "right")
    synspec.write(replace(recording, events=()), tmp_path / "p1.c3d")
    (tmp_path / "p1_events.csv").write_text("\n".join(["strike", *map(str, strikes)]))
    for place, warned in ((tmp_path, True), (folder / "p1.c3d", False)):
        draft = synspec.draft_study([place], tmp_path / "study.yaml", side="both", force=True)
        assert any("same strikes" in warning for warning in draft.warnings) == warned
