"""The text of a drafted study, with the comments that say what to check."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from synspec.drafting.survey import Survey
from synspec.spec.writing import inline_yaml

SCHEMA_FILE = "synspec-study.schema.json"
_RATE_LINE = "  # rate_hz: RATE  # needed: switch this line on, with the samples per second"
_CYCLE_EXAMPLES = (
    "{from: table, file: events.csv, strike: touchdown, toe_off: liftoff}",
    "{from: marker, marker: RHEE}",
    "{from: footswitch, channel: Fsw}",
    "{from: force, plate: 1}",
)


def path_from(folder: Path, file: Path) -> str:
    """Spell a file's path as a study in this folder gives it."""
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return file.resolve().as_posix()


def study_text(
    surveys: Sequence[Survey], protocol: object, why: str, reading: Mapping[str, Any], folder: Path
) -> str:
    """Spell the study. The first file sets the source, and each other states how it differs."""
    first = surveys[0]
    lines = [
        f"# yaml-language-server: $schema={SCHEMA_FILE}",
        "# Drafted from the files' labels: check each line. A # switches the rest of a line off.",
        "synspec: 1",
        "",
        f"# {why}",
        "# `synspec protocols` lists the others.",
        f"protocol: {inline_yaml(protocol)}",
        "",
        "source:",
        f"  side: {first.side}" if first.side else "  # side: right",
        *(f"  {key}: {inline_yaml(value)}" for key, value in reading.items()),
        *([] if first.has_unit else ["  # unit: uV  # the file states none"]),
        *([] if all(s.has_rate for s in surveys) else [_RATE_LINE]),
        *_channel_lines(first),
        *_timing_lines(first),
        "",
        "# Files that are listed in one recording have their cycles pooled.",
        "recordings:",
    ]
    taken: set[str] = set()
    stems = Counter(found.path.stem.casefold() for found in surveys)
    for found in surveys:
        name = _free_id(found.path, taken, with_folder=stems[found.path.stem.casefold()] > 1)
        lines += [
            f"  - id: {inline_yaml(name)}",
            f"    files: {inline_yaml([path_from(folder, found.path)])}",
            *(
                f"    {key}: {inline_yaml(value)}"
                for key, value in _differences(found, first).items()
            ),
        ]
        if found is first:
            lines += [
                "    # subject: {id: s01, sex: F, age: 34}",
                "    # factors: {group: control}",
            ]
    return "\n".join(lines) + "\n"


def _channel_lines(found: Survey) -> list[str]:
    lines = ["  # Muscle: channel label. `synspec protocols --muscles` lists the muscle names."]
    if any(muscle.endswith("_contra") for muscle in found.channels):
        lines.append(
            "  # To analyse one side alone, delete the _contra lines, which are the other side."
        )
    lines.append("  channels:" if found.channels else "  # channels:")
    lines += [f"    {muscle}: {inline_yaml(label)}" for muscle, label in found.channels.items()]
    for item in found.open:
        label = inline_yaml(item.label)
        todo = "switch on the right line" if item.candidates else "put in its name"
        lines.append(f"    # {label} {item.why}. To use it, {todo}:")
        lines += [f"    # {muscle}: {label}" for muscle in item.candidates or ["MUSCLE"]]
    return lines


def _timing_lines(found: Survey) -> list[str]:
    if found.stance_switch:
        return [f"  stance: {inline_yaml({'footswitch': found.stance_switch})}"]
    if not found.cycles:
        own = [inline_yaml({"from": "events", "strike": label}) for label in found.events[:6]]
        examples = [f"  # cycles: {example}" for example in (*own, *_CYCLE_EXAMPLES)]
        return [
            "  # A cycle source is missing. Switch on one of these lines, and adapt it:",
            *examples,
        ]
    best, *others = map(inline_yaml, found.cycles)
    return [f"  cycles: {best}", *(f"  # cycles: {other}  # also possible" for other in others)]


def _differences(found: Survey, first: Survey) -> dict[str, Any]:
    """Give the source keys in which a file differs from the first."""
    muscles = first.channels | found.channels
    changes: dict[str, Any] = {
        "side": found.side != first.side and found.side,
        "channels": {
            m: found.channels.get(m)
            for m in muscles
            if found.channels.get(m) != first.channels.get(m)
        },
        "cycles": found.cycles[:1] != first.cycles[:1] and _own_cycles(found, first),
        "stance": found.stance_switch not in (None, first.stance_switch)
        and {"footswitch": found.stance_switch},
    }
    return {key: value for key, value in changes.items() if value}


def _own_cycles(found: Survey, first: Survey) -> dict[str, Any]:
    """Give a file's `cycles`, which must undo those keys of the first file's that it lacks."""
    own, shared = ((s.cycles or [{"from": "events"}])[0] for s in (found, first))
    undone = {"toe_off": None, "unit": "s"} if own["from"] == shared["from"] else {}
    return own | {key: value for key, value in undone.items() if key in shared and key not in own}


def _free_id(file: Path, taken: set[str], *, with_folder: bool) -> str:
    stem = f"{file.absolute().parent.name}-{file.stem}" if with_folder else file.stem
    base = re.sub(r"[^\w\- ]", "_", stem)[:60].strip() or "recording"
    # The result is <id>.nwb, which must not take the place of the data.
    name = base = (
        f"{base}-result" if file.suffix.lower() == ".nwb" or base.lower() == "index" else base
    )
    for number in range(2, len(taken) + 2):
        if name.casefold() in taken:
            name = f"{base}-{number}"
    taken.add(name.casefold())
    return name
