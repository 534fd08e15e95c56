"""The usual fixes of flags, made to fit one study, and written as YAML that is ready to paste."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from synspec.errors import SpecError, count, listing
from synspec.model.flags import Fix, Flag, StudyEdit
from synspec.spec.builtin import builtin_protocols
from synspec.spec.document import Document
from synspec.spec.loading import load_protocol
from synspec.spec.muscles import muscles_in_prose
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.validation import validate
from synspec.spec.writing import inline_yaml

MOST_FIXES = 3  # of one kind for a flag; more buttons than that are no help
MOST_STRETCHES = 6


def set_side(side: str) -> Fix:
    """Analyse the events of this side."""
    return Fix(f"Analyse the {side} side", (StudyEdit("source.side", side),))


def map_channels(label: str, channels: Mapping[str, Any]) -> Fix:
    """Give muscles their channels; None leaves a muscle out."""
    return Fix(label, tuple(StudyEdit(f"source.channels.{m}", c) for m, c in channels.items()))


def leave_out_each(muscles: Sequence[str]) -> tuple[Fix, ...]:
    """Give a fix that leaves out each of a few muscles; none if there are many."""
    few = muscles if len(muscles) <= MOST_FIXES else ()
    return tuple(map_channels(f"Leave out {muscles_in_prose([m])}", {m: None}) for m in few)


def leave_out_files(names: Sequence[str]) -> Fix:
    """Leave some of the recording's data files out."""
    what = listing(names, most=4)
    edits = (StudyEdit("source.edits.leave_out", {"in": name}, "append") for name in names)
    number = f"{count(len(names), 'file')}: " if len(names) > 1 else ""
    return Fix(f"Leave out {number}{what}", tuple(edits))


def exclude_stretches(stretches: Sequence[tuple[str, tuple[float, float]]]) -> tuple[Fix, ...]:
    """Give a fix that excludes a few stretches, each of a named file; none if there are many."""
    if not 0 < len(stretches) <= MOST_STRETCHES:
        return ()
    edits = tuple(
        StudyEdit("source.edits.exclude", {"in": name, "from_s": start, "to_s": end}, "append")
        for name, (start, end) in stretches
    )
    return (
        Fix(f"Exclude {listing(f'{start} to {end} s' for _, (start, end) in stretches)}", edits),
    )


def leave_out_recording() -> Fix:
    """Leave the whole recording out of the study. `for_study` fills in its id."""
    return Fix("Leave out this recording", (StudyEdit("leave_out", None, "append"),))


def for_study(flag: Flag, protocol: Protocol, source: Source, recording: str) -> Flag:
    """Make a flag's fixes complete for one recording, and drop those that its protocol forbids.

    A step sees only its own settings, so it cannot know the rest of a list that it adds to, or
    whether the protocol can do without a muscle.
    """
    if not flag.fixes:
        return flag
    study = {"protocol": _protocol_data(protocol), "source": source.model_dump(mode="json")}
    fixes = []
    for fix in flag.fixes:
        edits = [_completed(edit, study, recording) for edit in fix.edits]
        if any(edit.key.startswith("protocol.") for edit in edits) and _is_built_in(protocol):
            edits.insert(0, StudyEdit("protocol.extends", protocol.name))
        if _can_run(edits, protocol, source):
            fixes.append(replace(fix, edits=tuple(edits)))
    return replace(flag, fixes=tuple(fixes))


def _protocol_data(protocol: Protocol) -> dict[str, Any]:
    filters = [
        {"kind": link.kind, **link.model_dump(mode="json", exclude_defaults=True)}
        for link in protocol.filters
    ]
    return protocol.resolved() | {"filters": filters}


def _is_built_in(protocol: Protocol) -> bool:
    name = protocol.name
    return name in builtin_protocols() and load_protocol(name).fingerprint == protocol.fingerprint


def _completed(edit: StudyEdit, study: Mapping[str, Any], recording: str) -> StudyEdit:
    if edit.action == "set":
        return edit
    if edit.key == "leave_out":
        return replace(edit, value=recording)
    if edit.key.startswith("source.edits."):
        return replace(edit, value={"recording": recording, **edit.value})
    # Any other list replaces the one that it inherits, so the edit must give all of it.
    items: Any = study
    for name in edit.key.split("."):
        items = items[name]
    whole = [edit.value, *items] if edit.action == "prepend" else [*items, edit.value]
    return StudyEdit(edit.key, whole)


def _can_run(edits: Iterable[StudyEdit], protocol: Protocol, source: Source) -> bool:
    data = _nested(edits, {"source": source.model_dump(mode="json")})["source"]
    try:
        return not any(validate(Source, Document(data, "source")).conflicts(protocol))
    except SpecError:
        return False


def _nested(edits: Iterable[StudyEdit], data: dict[str, Any]) -> dict[str, Any]:
    """Apply edits to a study's plain data."""
    for edit in edits:
        *sections, name = edit.key.split(".")
        own = data
        for section in sections:
            own = own.setdefault(section, {})
        own[name] = edit.value if edit.action == "set" else [*own.get(name, ()), edit.value]
    return data


def fix_as_yaml(fix: Fix) -> str:
    """Write the lines that a fix puts into a study."""
    sections = {edit.key.rpartition(".")[0] for edit in fix.edits}

    def lines(data: Mapping[str, Any], path: str, indent: str) -> Iterator[str]:
        for name, value in data.items():
            if any(f"{section}.".startswith(f"{path}{name}.") for section in sections):
                yield f"{indent}{name}:"
                yield from lines(value, f"{path}{name}.", indent + "  ")
            elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
                yield f"{indent}{name}:"
                yield from (f"{indent}  - {inline_yaml(item)}" for item in value)
            else:
                yield f"{indent}{name}: {inline_yaml(value)}"

    return "\n".join(lines(_nested(fix.edits, {}), "", ""))


def where_to_paste(fix: Fix, recording: str) -> str:
    """Say in one sentence where the lines of `fix_as_yaml` go."""
    if any(edit.key.startswith("source.") and edit.action == "set" for edit in fix.edits):
        return (
            "Put these keys in the study, in place of any that it has. If other recordings must "
            f"not change, put them under the recording '{recording}'."
        )
    if all(edit.action == "set" for edit in fix.edits):
        return "Put these keys in the study, in place of any that it has."
    return "Add these lines to the study."
