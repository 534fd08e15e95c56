"""Read a table of signals, in the dialect that its content shows."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from synspec.errors import FormatError, suggest
from synspec.model.recording import ReadOptions, Recording
from synspec_adapters.text import biopac, delsys, labchart, native, nexus, rows, vendors, xsens
from synspec_adapters.text.document import TextFile
from synspec_adapters.text.spelling import Spelling, find_decimal, find_separator
from synspec_adapters.text.tables import TableSource, read_generic


def _has(pattern: str, lines: int = 12) -> Callable[[TableSource], bool]:
    """Make the test for a dialect that has such a line among its first."""
    return lambda source: any(
        re.match(rf'[\s"]*(?:{pattern})', line[:2000], re.I)
        for line in source.document.head[:lines]
    )


def _is_nexus(source: TableSource) -> bool:
    found = nexus.TITLE.search("\n".join(["", *source.document.head[:12], ""]))
    titles = ("devices", "events", "trajectories", "joints", "model outputs", "gait cycle")
    return found is not None and found[1].lower().startswith(titles)


DIALECTS: dict[str, tuple[Callable[[TableSource], bool], Callable[[TableSource], Recording]]] = {
    "synspec": (lambda source: native.header_line(source) is not None, native.read_native),
    "nexus": (_is_nexus, nexus.read_nexus),
    "delsys": (_has(r"label:.*sampling frequency:|application:\W*trigno"), delsys.read_delsys),
    "bts": (_has("bts ascii"), vendors.read_bts),
    "opensim": (_has("endheader", 100), vendors.read_opensim),
    "qualisys": (_has("no_of_(samples|frames)|channel_names"), vendors.read_qualisys),
    "anc": (_has(r"file_type:\W*analog"), vendors.read_anc),
    "biopac": (_has(biopac.INTERVAL.pattern), biopac.read_biopac),
    "labchart": (_has("channeltitle="), labchart.read_labchart),
    "noraxon": (_has(r"type\W.*\bbegin_time\W+frequency"), vendors.read_noraxon),
    "motive": (_has(r"mocapframe\W+mocaptime", 40), vendors.read_motive),
    "biometrics": (_has(vendors.CHANNEL.pattern), vendors.read_biometrics),
    "xsens": (_has(xsens.NAMES, 40), xsens.read_xsens),
    "turin_stance": (_has(r"(?=.*\bfsw\b).*\bsemg_"), vendors.read_turin_stance),
    "cimap": (rows.is_cimap, rows.read_cimap),
    "rows": (rows.lies_in_rows, rows.read_rows),
    "generic": (lambda source: True, read_generic),
}
"""How each dialect is recognised and read. The first that is recognised is used."""


def _spelt(document: TextFile, options: ReadOptions) -> TableSource:
    spelling = Spelling(document.separator or find_separator(document.head, options.decimal))
    sample = [spelling.cells(line[:5000]) for line in document.head[-200:]]
    decimal = options.decimal or find_decimal(sample, spelling.separator, document.name)
    return TableSource(document, Spelling(spelling.separator, decimal), options)


def read(path: Path, options: ReadOptions) -> Recording:
    """Read a text table of signals.

    A table that gives no time base has channels whose `rate_hz` is NaN, and a warning.
    """
    return read_document(TextFile(path, options.encoding), options)


def read_document(document: TextFile, options: ReadOptions) -> Recording:
    """Read a text file, or a sheet of a workbook, in its dialect."""
    name = (options.dialect or "").lower().replace("-", "_")
    if name and name not in DIALECTS:
        raise FormatError(f"'{options.dialect}' is not a dialect. {suggest(name, DIALECTS)}")
    source = _spelt(document, options)
    name = name or next(name for name, (fits, _) in DIALECTS.items() if fits(source))
    recording = DIALECTS[name][1](source)
    return replace(recording, warnings=(*source.document.warnings, *recording.warnings))
