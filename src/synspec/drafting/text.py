"""The text of a drafted study, with the comments that say what to check."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from synspec.drafting.listing import Listing
from synspec.drafting.review import CYCLE_QUESTIONS, EMG_ALONE, is_this_side
from synspec.drafting.survey import Survey
from synspec.spec.tasks import TASKS, TaskName
from synspec.spec.writing import inline_yaml

SCHEMA_FILE = "synspec-study.schema.json"
_RATE_LINE = "  # rate_hz: RATE  # needed: remove the first # and give the samples per second"
_DELAY_LINE = (
    "  # emg_delay_ms: DELAY  # the protocol requires it: remove the first # and give milliseconds"
)
_CYCLE_EXAMPLES = (
    "{from: table, file: events.csv, strike: touchdown, toe_off: liftoff}",
    "{from: marker, marker: RHEE}",
    "{from: footswitch, channel: Fsw}",
    "{from: force, plate: 1}",
    "{from: gyroscope, site: shank, channels: [GyrX, GyrY, GyrZ]}",
)


def comment(text: str, indent: str = "") -> list[str]:
    """Spell prose as comment lines. A line break in it, as of a file's name, ends no comment."""
    prefix = f"{indent}# "
    plain = "".join(char if char.isprintable() else " " for char in text)
    return textwrap.wrap(plain, 100, initial_indent=prefix, subsequent_indent=prefix)


def head_lines(protocol: object, why: str) -> list[str]:
    """Spell the study down to its protocol."""
    return [
        f"# yaml-language-server: $schema={SCHEMA_FILE}",
        "# Drafted from the files: check each line. Text after a # is ignored.",
        "synspec: 1",
        "",
        *comment(f"{why} `synspec protocols` lists the others.".strip()),
        f"protocol: {inline_yaml(protocol)}",
    ]


def source_lines(
    source: Mapping[str, Any],
    sample: Survey,
    task: TaskName,
    stated: Mapping[str, Any],
    *,
    lacks_delay: bool,
) -> list[str]:
    """Spell the shared source, with the other choices that one of its files offers.

    `stated` holds the keys that the user gave.
    """
    rivals = sample.sets.rivals[1:]
    return [
        "source:",
        f"  side: {source['side']}" if "side" in source else "  # side: right",
        *(f"  {key}: {inline_yaml(value)}" for key, value in stated.items()),
        *([f"  path: {inline_yaml(source['path'])}"] if "path" in source else []),
        *(f"  # path: {inline_yaml(path)}  # also possible" for path in rivals),
        *([_DELAY_LINE] if lacks_delay else []),
        *([] if sample.emg.has_unit else ["  # unit: uV  # the file states none"]),
        *([_RATE_LINE] if sample.needs_rate(task) else []),
        *_channel_lines(source["channels"], sample, source.get("side")),
        *_segment_lines(source, sample, task),
    ]


def _channel_lines(channels: Mapping[str, str], sample: Survey, side: Any) -> Iterator[str]:
    yield "  # Muscle: channel label. `synspec protocols --muscles` lists the muscle names."
    yield "  channels:" if channels else "  # channels:"
    inferred = [label for label, verdict in sample.emg.labels.items() if verdict.inferred]
    for muscle, label in channels.items():
        note = "  # read with the help of the other labels: check it" if label in inferred else ""
        yield f"    {muscle}: {inline_yaml(label)}{note}"
    other_side = []
    for label, verdict in sample.emg.labels.items():
        names = dict.fromkeys(match.name_for(side) for match in verdict.matches)
        lines = [f"    # {muscle}: {inline_yaml(label)}" for muscle in names or ["MUSCLE"]]
        if label in channels.values() or (verdict.doubt and not is_this_side(names)):
            continue
        if verdict.doubt:
            todo = "remove the # from the right line" if names else "put in its name"
            yield from comment(f"{label} {verdict.doubt}. To use it, {todo}:", "    ")
            yield from lines
        elif not is_this_side(names):
            other_side += lines
    if other_side:
        yield "    # The other side's muscles, to be analysed with this side's:"
        yield from other_side


def _segment_lines(source: Mapping[str, Any], sample: Survey, task: TaskName) -> Iterator[str]:
    if TASKS[task].segments_key == "trials":
        yield f"  trials: {inline_yaml(source['trials'])}"
        for label in sample.events[:6] if source["trials"]["from"] == "files" else ():
            entry = inline_yaml({"from": "events", "start": label})
            yield f"  # trials: {entry}  # with an `end`, or a window in the protocol"
    elif TASKS[task].segments_key == "stance":
        keys = source.get("stance")
        yield f"  stance: {inline_yaml(keys)}" if keys else "  # stance: {footswitch: Fsw}"
    elif "cycles" not in source:
        yield "  # A cycle source is missing. Remove the # from one of these lines, and adapt it:"
        yield from _cycle_examples(sample)
    else:
        offers = sample.cycles(source.get("side"))
        own = [offer for offer in offers if offer.entry == source["cycles"]]
        for key in (key for offer in own for key in offer.asks):
            yield from comment(CYCLE_QUESTIONS[key], "  ")
        emg_alone = any(not offer.has_foot_strikes for offer in own)
        if emg_alone:
            yield from comment(EMG_ALONE, "  ")
        yield f"  cycles: {inline_yaml(source['cycles'])}"
        for offer in (offer for offer in offers if offer.entry != source["cycles"]):
            yield f"  # cycles: {inline_yaml(offer.entry)}  # also possible"
        if emg_alone:
            yield from _cycle_examples(sample)


def _cycle_examples(sample: Survey) -> Iterator[str]:
    own = [inline_yaml({"from": "events", "strike": label}) for label in sample.events[:6]]
    return (f"  # cycles: {example}" for example in (*own, *_CYCLE_EXAMPLES))


def recording_lines(
    listing: Listing, participants: str, absent: Sequence[str], left_out: Sequence[str]
) -> Iterator[str]:
    """Spell the recordings, the participants table, and a note on each file that is left out."""
    if listing.pattern:
        yield from comment(
            "Each {field} takes its values from the paths: {subject} is the person, and any other "
            "is a factor, which you may rename. Files that differ only at a * are pooled."
        )
    else:
        yield "# Files that are listed in one recording are pooled."
    yield "recordings:"
    for number, item in enumerate(listing.items):
        if (
            listing.pattern
            and item["files"] != listing.pattern == listing.items[number - 1]["files"]
        ):
            yield "  # These are not as the pattern says. One with the id of a match replaces it."
        for place, (key, value) in enumerate(item.items()):
            yield f"  {'  ' if place else '- '}{key}: {inline_yaml(value)}"
        if not (number or listing.pattern or "subject" in item):
            yield "    # subject: {id: s01, sex: F, age: 34}"
            yield from (["    # factors: {group: control}"] if "factors" not in item else [])
    if participants:
        yield f"participants: {inline_yaml(participants)}"
    if names := list(dict.fromkeys([*listing.leave_out, *absent])):
        yield f"leave_out: {inline_yaml(names)}"
    for note in left_out:
        yield from comment(note)
