"""Say what is read as each trial: a data file, or each set of signals that `path` matches in it."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from synspec.errors import DataError, count
from synspec.formats.recordings import paths_matching
from synspec.graph.edits import file_of
from synspec.graph.nodes import Context
from synspec.graph.reading.inputs import TrialFiles
from synspec.spec.cycle_sources import FromTable
from synspec.spec.edits import Edits
from synspec.spec.source import Source


class Part(NamedTuple):
    """One trial to be read, with a source in which no `*` is left."""

    name: str
    files: TrialFiles
    source: Source


def parts_of(
    context: Context, files: Sequence[TrialFiles], source: Source, edits: Edits
) -> list[Part]:
    """List the trials in these files, but for those that the edits leave out."""
    names = [own.data.file.name for own in files]
    whole = [edit for edit in edits.leave_out if edit.files_among(names)]
    left_out = {file_of("leave_out", edit, names) for edit in whole}
    parts = [
        part
        for n, own in enumerate(files)
        if n not in left_out
        for part in _parts(context, own, source)
    ]
    names = [part.name for part in parts]
    left_out = {file_of("leave_out", edit, names) for edit in edits.leave_out if edit not in whole}
    if files and len(left_out) == len(parts):
        raise DataError(
            "`edits.leave_out` leaves no file. To leave out the whole recording, put its id under "
            "the study's own `leave_out`."
        )
    return [part for n, part in enumerate(parts) if n not in left_out]


def _parts(context: Context, files: TrialFiles, source: Source) -> Iterator[Part]:
    name, pattern, cycles = files.data.file.name, source.path or "", source.cycles
    if "*" not in pattern:
        yield Part(name, files, source)
        return
    paths = paths_matching(files.data.path, pattern, source.format)
    table = cycles if isinstance(cycles, FromTable) and files.data.file.role == "data" else None
    if table and len(paths) > 1 and "*" not in table.strike + (table.sheet or ""):
        context.warn(
            f"{name}: all {count(len(paths), 'trial')} are cut at the same times, those of "
            f"'{table.strike}'. If each has its own, put a `*` in `strike`, as in `path`."
        )
    for path in paths:
        own = _for_path(table, pattern, path) if table else cycles
        yield Part(f"{name}/{path}", files, source.model_copy(update={"path": path, "cycles": own}))


def _for_path(table: FromTable, pattern: str, path: str) -> FromTable:
    """Replace each `*` of a table's keys by what the one in its place matches in a path."""

    def dotted(text: str) -> str:
        return ".".join(re.findall(r"[^./(){}\[\]]+", text))

    expression = "(.*)".join(map(re.escape, dotted(pattern).split("*")))
    match = re.fullmatch(expression, dotted(path), re.IGNORECASE)
    filled = {}
    for key in ("strike", "toe_off", "sheet"):
        if text := getattr(table, key):
            for matched in match.groups() if match else ():
                text = text.replace("*", matched, 1)
            filled[key] = text
    return table.model_copy(update=filled)
