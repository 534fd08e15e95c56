"""Apply a flag's fix to the study. Nothing here depends on which flag it is."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from synspec.app import changes, settings
from synspec.app.cycle_choices import stated, use_source
from synspec.app.study_file import OpenStudy, StudyChange
from synspec.app.yaml_text import Tree, get, inline, put, section
from synspec.model.flags import Fix, StudyEdit
from synspec.spec.edits import Edits
from synspec.spec.source import Source
from synspec.spec.study import RecordingEntry


def change_for(
    file: OpenStudy, ids: Collection[str], entry: RecordingEntry, fix: Fix
) -> StudyChange:
    """Turn the fix of one recording into a change. Keys of its source are set for all `ids`."""
    # Channels change together, since two edits may be one exchange.
    mapped = [edit for edit in fix.edits if edit.key.startswith("source.channels.")]
    steps = list(_steps(file, ids, entry, [edit for edit in fix.edits if edit not in mapped]))
    if pickups := {edit.key.split(".", 2)[2]: edit.value for edit in mapped}:
        steps.append(changes.remap(file, ids, "", pickups))
    return changes.combined(fix.label, steps)


def undoes(fix: Fix, earlier: Iterable[Source]) -> bool:
    """Say whether a fix would only bring back what a recording's source had before another fix."""
    edits = [edit for edit in fix.edits if edit.key.startswith("source.") and edit.action == "set"]

    def had(source: Source) -> bool:
        data = source.model_dump(mode="json", by_alias=True) | {"cycles": stated(source)}
        return all(get(data, *edit.key.split(".")[1:]) == edit.value for edit in edits)

    return len(edits) == len(fix.edits) and any(map(had, earlier))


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
            case ["source", "cycles"]:
                yield use_source(file, ids, edit.value)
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
