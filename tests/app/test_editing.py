"""Edits to the study file, with no browser and no data."""

import pytest

import synspec
from support.mistakes import MISTAKES, STUDY
from synspec.app import changes, settings
from synspec.app.hand_edits import FileEditor
from synspec.app.study_file import OpenStudy
from synspec.app.workspace import Workspace
from synspec.errors import SynspecError
from synspec.model.recording import Recording
from synspec.model.trial import Segment, Trial

TRIAL = Trial("t0.c3d", (), Recording(clock_start_s=100))


@pytest.fixture
def opened(tmp_path):
    for name in ("t0", "t1", "007"):
        (tmp_path / f"{name}.c3d").touch()

    def open_study(text=STUDY, encoding="utf-8"):
        (tmp_path / "study.yaml").write_bytes(text.encode(encoding))
        return OpenStudy(tmp_path / "study.yaml")

    return open_study


def first(file):
    return file.study.recordings[0]


def sources(file):
    return {entry.id: entry.source for entry in synspec.load_study(file.path).recordings}


def editor(file):
    return FileEditor(first(file), TRIAL)


def setting(file, *key):
    every = settings.settings_of(file.study.protocol).values()
    return next(own for section in every for own in section if own.key == key)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_only_the_edited_value_changes_and_undo_restores_each_byte(opened, encoding, end):
    text = STUDY.replace("Lab notes", "Zoë's notes").replace("side:", "Side:")
    text = text.replace("{points: 100}", "{ points:\n      100 }")
    text = text.replace("synspec: 1", "---\nsynspec: 1").replace("\n", end)
    file = opened(text, encoding)
    file.edit(changes.set_side(file, ["s1"], "left"))
    edited = file.path.read_bytes()
    assert edited.decode(encoding) == text.replace("Side: right ", "Side: left  ")
    file.undo()
    assert file.path.read_bytes() == text.encode(encoding)
    file.redo()
    assert file.path.read_bytes() == edited


def test_comments_keep_their_places_when_keys_come_and_go(opened):
    file = opened()
    file.edit(editor(file).toggle(Segment(0, 1, 2)))
    edit = "  edits:\n    drop:\n      - {recording: s1, in: t0.c3d, at_s: 101.5}\n"
    assert file.path.read_text() == STUDY.replace("recorded\n", f"recorded\n{edit}")
    file.edit(editor(file).toggle(Segment(0, 1, 2, dropped="by an edit")))
    assert file.path.read_text() == STUDY
    file.edit(changes.assign(file, ["s1"], first(file), "R soleus", None))
    assert file.path.read_text() == STUDY.replace("soleus: R soleus  #", "#")
    assert "needs 4 to 256 muscles" in file.problem


def test_a_change_from_outside_is_never_overwritten(opened):
    file = opened()
    file.edit(changes.set_side(file, ["s1"], "left"))
    for number, act in enumerate([file.undo, lambda: file.edit(editor(file).exclude(1, 2))]):
        file.path.write_text(theirs := f"{STUDY}# theirs {number}\n")
        with pytest.raises(SynspecError, match="changed outside"):
            act()
        assert (file.path.read_text(), file.done) == (theirs, [])
    file.edit(editor(file).exclude(1, 2))
    assert "# theirs 1" in file.path.read_text()


def test_one_recording_of_a_pattern_is_changed_alone(opened):
    file = opened(MISTAKES["cohort"].replace("R soleus", '"{subject} soleus"'))
    before = file.study.recordings
    file.edit(changes.set_side(file, ["007"], "left"))
    file.edit(changes.assign(file, ["007"], file.entry("007"), "007 soleus", "gastrocnemius"))
    file.edit(changes.accept(file, ["007"], "clipped", "yes: # really"))
    file.edit(FileEditor(file.entry("007"), TRIAL).exclude(1, 2))
    own = file.entry("007")
    assert (own.subject.id, own.source.side) == ("007", "left")
    assert (own.source.channels["gastrocnemius"], own.source.channels["soleus"]) == (
        "007 soleus",
        None,
    )
    assert (own.source.accept, len(own.source.edits.exclude)) == ({"clipped": "yes: # really"}, 1)
    assert file.study.recordings[:2] == before[1:]
    file.edit(changes.set_side(file, ["t0", "t1"], "left"))
    file.edit(changes.use_recording(file, "007", used=False))
    assert {name: own.side for name, own in sources(file).items()} == {"t0": "left", "t1": "left"}
    file.edit(changes.use_recording(file, "007", used=True))
    assert file.entry("007") == own


def test_an_edit_that_would_reach_other_recordings_is_refused(opened):
    shared = "    source: &own {side: right}\n  - {id: s2, files: [t1.c3d], source: *own}\n"
    file = opened(STUDY + shared)
    with pytest.raises(SynspecError, match="would change too"):
        file.edit(changes.set_side(file, ["s1"], "left"))
    assert file.path.read_text() == STUDY + shared


def test_an_event_that_is_dragged_again_keeps_one_edit(opened):
    file = opened()
    for at_s, to_s in ((5, 5.2), (5.2, 5.3)):
        file.edit(editor(file).move("strike", at_s, to_s))
    assert first(file).source.edits.in_words() == ["moved the strike from 5 to 5.3 s in t0.c3d"]
    file.edit(editor(file).move("strike", 5.3, None))
    file.edit(editor(file).add("toe_off", 7))
    file.edit(editor(file).move("toe_off", 7, 7.5))
    assert first(file).source.edits.in_words() == [
        "removed the strike at 5 s in t0.c3d",
        "added a toe-off at 7.5 s in t0.c3d",
    ]


def test_a_file_that_is_left_out_takes_its_edits_along(opened):
    file = opened(MISTAKES["alive"])
    file.edit(editor(file).exclude(1, 2))
    file.edit(changes.use_files(first(file), ["t0.c3d"], used=False))
    assert first(file).source.edits.in_words() == ["left out t0.c3d"]
    assert file.done[-1][0] == "Leave out t0.c3d, and take back 1 edit there"
    file.edit(changes.use_files(first(file), ["t0.c3d"], used=True))
    assert file.path.read_text() == MISTAKES["alive"]


def test_a_setting_extends_the_protocol_until_it_is_set_back(opened):
    plain = STUDY[: STUDY.index("protocol:")] + "protocol: gait-clinical  # ours\n"
    file = opened(text := plain + STUDY[STUDY.index("\nsource:") :])
    for key, typed in ((("filters", 3, "cutoff_hz"), "6"), (("rank", "total"), "95")):
        file.edit(settings.set_setting(file, setting(file, *key), typed))
    protocol = synspec.load_study(file.path).protocol
    differences = synspec.diff_protocols(synspec.load_protocol("gait-clinical"), protocol)
    assert {own.key for own in differences} == {("filters", 3, "cutoff_hz"), ("rank", "total")}
    with pytest.raises(SynspecError, match=r"rank\.total"):
        file.edit(settings.set_setting(file, setting(file, "rank", "total"), "many"))
    for key, typed in ((("filters", 3, "cutoff_hz"), "12"), (("rank", "total"), "90")):
        file.edit(settings.set_setting(file, setting(file, *key), typed))
    assert file.path.read_text().split() == text.split()


@pytest.mark.parametrize("name", synspec.protocols())
def test_each_field_of_the_form_reads_back_as_the_value_that_it_shows(name):
    protocol = synspec.load_protocol(name)
    data = protocol.model_dump(mode="json", by_alias=True)
    for own in (own for section in settings.settings_of(protocol).values() for own in section):
        value = data
        for part in own.key:
            value = value[part]
        assert own.text in own.choices if own.choices else own.value_of(own.text) == value, own


def test_links_do_not_lead_out_of_the_folder(tmp_path):
    inside, outside = tmp_path / "inside", tmp_path / "outside"
    for folder in (inside, outside):
        folder.mkdir()
        (folder / "study.yaml").write_text(STUDY)
    (outside / "index.html").touch()
    try:
        (inside / "results").symlink_to(outside)
        (inside / "linked.yaml").symlink_to(outside / "study.yaml")
    except OSError:
        pytest.skip("this account may not make links")
    workspace = Workspace(inside)
    assert (workspace.studies(), workspace.report("index.html")) == (["study.yaml"], None)
    with pytest.raises(SynspecError, match="link to outside"):
        workspace.results_of(workspace.open("study.yaml"))
