"""Apply a flag's fix to the study. Nothing here depends on which flag it is."""

from collections.abc import Collection, Iterator, Sequence

from synspec.app import changes, settings
from synspec.app.study_file import OpenStudy, StudyChange
from synspec.app.yaml_text import Tree, get, inline, put, section
from synspec.model.flags import Fix, StudyEdit
from synspec.spec.edits import Edits
from synspec.spec.study import RecordingEntry


def change_for(
    file: OpenStudy, ids: Collection[str], entry: RecordingEntry, fix: Fix
) -> StudyChange:
    """Turn the fix of one recording into a change. Keys of its source are set for all `ids`."""
    steps = list(_steps(file, ids, entry, fix.edits))

    def apply(tree: Tree) -> None:
        for step in steps:
            step.apply(tree)

    limited = all(step.only for step in steps)
    return StudyChange(fix.label, apply, tuple(ids) if limited else ())


def also_for(file: OpenStudy, alike: Collection[str], entry: RecordingEntry, fix: Fix) -> list[str]:
    """List the recordings among `alike` that have the same values in the keys that a fix sets."""
    if not all(edit.key.startswith("source.") and edit.action == "set" for edit in fix.edits):
        return [entry.id]
    # Channels are left out, since recordings that are alike may spell them in another case.
    keys = {edit.key.split(".")[1] for edit in fix.edits} - {"channels"}
    return [
        name
        for name in alike
        if (other := file.entry(name))
        and all(getattr(other.source, key) == getattr(entry.source, key) for key in keys)
    ]


def _steps(
    file: OpenStudy, ids: Collection[str], entry: RecordingEntry, edits: Sequence[StudyEdit]
) -> Iterator[StudyChange]:
    for edit in edits:
        match edit.key.split("."):
            case ["protocol", *key]:
                yield settings.set_key(file, "", tuple(key), edit.value)
            case ["source", "channels", muscle]:
                yield changes.map_channels(file, ids, "", {muscle: edit.value})
            case ["source", "edits", "leave_out"]:
                yield changes.use_files(entry, [edit.value["in"]], used=False)
            case ["source", "edits", key]:
                own = Edits.model_validate({key: edit.value | {"recording": None}})
                yield changes.edit_by_hand(entry, [(key, item) for _, _, item in own.each()])
            case ["source", *key]:
                yield _set_in_source(file, ids, key, edit)
            case ["leave_out"]:
                yield changes.use_recording(file, edit.value, used=False)
            case key:
                yield _set_in_study(key, edit)


def _set_in_source(
    file: OpenStudy, ids: Collection[str], key: list[str], edit: StudyEdit
) -> StudyChange:
    def apply(tree: Tree) -> None:
        for source in changes.sources_for(file, tree, ids, key[0]):
            _set_in_study(key, edit).apply(source)

    return StudyChange("", apply, tuple(ids))


def _set_in_study(key: list[str], edit: StudyEdit) -> StudyChange:
    def apply(tree: Tree) -> None:
        value = edit.value if edit.action == "set" else [*(get(tree, *key) or ()), edit.value]
        put(section(tree, *key[:-1]), key[-1], inline(value))

    return StudyChange("", apply)
