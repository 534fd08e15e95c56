"""LabChart's text export: blocks of rows under lines of ``Key=``, with comments after the rows."""

import re
from dataclasses import replace

import numpy as np

from synspec.errors import FormatError, suggest
from synspec.model.recording import Event, Recording
from synspec.model.text import fold, number
from synspec_adapters.signals.names import seconds_per
from synspec_adapters.text.body import Parser
from synspec_adapters.text.header import Header, padded
from synspec_adapters.text.spelling import trimmed
from synspec_adapters.text.tables import TableSource, at_own_rate, named_columns

_BLOCK = re.compile(r'^"?Interval=', re.M)
_COMMENT = re.compile(r'[\t,; ]"?#(?:\*|\d+) (.*)')


def read_labchart(source: TableSource) -> Recording:
    """Read the only block, or the one that `path` names, as ``block2``."""
    document = source.document
    first, stop = _block(source)
    facts, start = {}, first
    rows = [trimmed(source.spelling.cells(_COMMENT.sub("", s))) for s in document.lines(first, 40)]
    while rows and (not rows[0] or rows[0][0].endswith("=")):
        if row := rows.pop(0):
            facts[fold(row[0])] = row[1:]
        start += 1
    titles = facts.get("channeltitle=", [])
    if not titles or not rows:
        raise document.fault(first, "this block has no titles or no rows. Export the file again.")
    ranges, own = (padded(facts.get(key, []), len(titles)) for key in ("range=", "unitname="))
    units = [u.strip("*") or r.partition(" ")[2] for r, u in zip(ranges, own, strict=True)]
    # The time, and then the date, may come before the channels.
    before = ["time", "date"][: max(len(rows[0]) - len(titles), 0)]
    header = Header(start, [*before, *titles], [*["s"] * len(before), *units])
    body = Parser(document, source.spelling, header.names, comment=_COMMENT).read(start, stop)
    step, _, unit = "".join(facts.get("interval=", [])).partition(" ")
    step_s = (number(step, ".,") or 0) * (seconds_per(unit) or 0)
    columns = named_columns(header, body, round(1 / step_s, 9) if step_s > 0 else None)
    recording = source.assemble(columns, body)
    if columns[0].role == "time":
        times_s = columns[0].data - recording.clock_start_s
    else:
        times_s = np.arange(len(body.lines)) / recording.channels[0].rate_hz
    events = [
        Event(
            label, round(float(times_s[max(int(body.lines.searchsorted(line, "right")) - 1, 0)]), 9)
        )
        for line, found in _find(source, _COMMENT, "#", start, stop)
        for label in (text.strip(' \t,;"') for text in re.split(r"#(?:\*|\d+) ", found[1]))
    ]
    channels = tuple(map(at_own_rate, recording.channels))
    return replace(recording, channels=channels, events=tuple(events))


def _find(
    source: TableSource, pattern: re.Pattern[str], sign: str, start: int, stop: int | None
) -> list[tuple[int, re.Match[str]]]:
    """Give each match with its line. Text without `sign` is passed over."""
    matches = []
    for line, text in source.document.blocks(start, stop):
        at = 0
        for found in pattern.finditer(text) if sign in text else ():
            line, at = line + text.count("\n", at, found.start()), found.start()
            matches.append((line, found))
    return matches


def _block(source: TableSource) -> tuple[int, int | None]:
    """Give the first line of the chosen block, and that of the next."""
    starts = [line for line, _ in _find(source, _BLOCK, "=", 0, None)] or [0]
    names = [f"block{number}" for number in range(1, len(starts) + 1)]
    name = fold(source.options.path or "") or (names[0] if len(names) == 1 else "")
    if name not in names:
        raise FormatError(
            f"{source.document.name} holds blocks that were recorded one after another. Choose "
            f"one with `path` in the study's source. {suggest(name, names, noun='It has')}"
        )
    index = names.index(name)
    return starts[index], next(iter(starts[index + 1 :]), None)
