"""A report as data, and as one HTML file that needs no script and no network."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import jinja2
from markupsafe import Markup, escape

from synspec._version import __version__
from synspec.formats.files import write_text
from synspec.model.flags import Flag, beside_flags
from synspec.model.table import Table
from synspec.report.drawing.chart import Chart
from synspec.report.drawing.svg import to_svg
from synspec.report.words import Number, cell_of, title_of
from synspec.spec.fixes import fix_as_yaml, where_to_paste

MOST_ROWS = 500


@dataclass(frozen=True)
class Link:
    """A cell that leads to a file beside the report."""

    text: str
    file: str


@dataclass(frozen=True)
class ReportTable:
    """A table to show. `about` explains each column. A `folded` one opens on a click."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    about: Sequence[str] = ()
    folded: bool = False


def report_table(
    table: Table,
    *,
    folded: bool | None = None,
    without: Iterable[str] = (),
    labels: Mapping[str, str] | None = None,
    cells: Mapping[str, Callable[[str], str]] | None = None,
) -> ReportTable:
    """Show a table's plain columns. A long one is folded, and a very long one cut.

    `labels` names columns, and the rows whose first cell is one of its keys. `cells` has, by
    column, what turns a stored code into words.
    """
    hidden, labels = set(without), labels or {}
    header = [n for n, values in table.columns.items() if values.ndim == 1 and n not in hidden]
    rows = list(zip(*(table[name][:MOST_ROWS].tolist() for name in header), strict=True))
    # A column that is empty throughout says nothing.
    used = [i for i in range(len(header)) if any(_text(row[i]) for row in rows)]
    header, rows = [header[i] for i in used], [tuple(row[i] for i in used) for row in rows]

    def shown(row: Sequence[Any]) -> list[object]:
        own = [
            cells[name](value) if cells and name in cells else cell_of(value, name)
            for name, value in zip(header, row, strict=True)
        ]
        return [labels.get(row[0], own[0]), *own[1:]]

    cut = (
        (f" The first {MOST_ROWS} of {len(table)} rows; the CSV table has all.")
        if (len(table) > MOST_ROWS)
        else ""
    )
    return ReportTable(
        table.description + cut,
        [labels.get(name) or title_of(name) for name in header],
        [shown(row) for row in rows if row],
        [table.about[name] for name in header],
        len(rows) > 20 if folded is None else folded,
    )


def transposed(grid: ReportTable) -> ReportTable:
    """Show a short, wide table with a column for each of its rows."""
    first, *others = zip(*grid.rows, strict=True) if grid.rows else [()]
    rows = [(name, *map(_text, cells)) for name, cells in zip(grid.header[1:], others, strict=True)]
    return ReportTable(grid.caption, ["", *(f"{grid.header[0]} {cell}" for cell in first)], rows)


@dataclass(frozen=True)
class Code:
    """Text to show as it is, folded under its caption."""

    caption: str
    text: str


Block: TypeAlias = str | ReportTable | Chart | Code


@dataclass(frozen=True)
class Page:
    """A report. Empty sections are left out.

    Attributes
    ----------
    answer : sequence of str
        The first item answers the reader's question in one or two sentences.
    changes_answer : callable
        Says which flags stand beside the answer. The others are folded below it.
    recording : str
        The recording that the flags' fixes are for.
    """

    title: str
    answer: Sequence[str]
    warnings: Sequence[str]
    sections: Mapping[str, Sequence[Block]]
    flags: Sequence[Flag] = ()
    changes_answer: Callable[[Flag], bool] = field(default_factory=lambda: Flag.can_change)
    recording: str = ""

    @property
    def charts(self) -> list[Chart]:
        """Every chart, in order."""
        return [b for blocks in self.sections.values() for b in blocks if isinstance(b, Chart)]


def picture_name(number: int) -> str:
    """Name the chart that goes with a page's flag, counted from 1."""
    return f"doubt_{number}"  # released as the name of a figure's file


def _text(value: object) -> str:
    return str(cell_of(value))


def _with_keys(text: str) -> Markup:
    """Escape text, and set what stands between backticks as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("synspec.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {
        "svg": to_svg,
        "cell": _text,
        "keys": _with_keys,
        "is_number": lambda value: isinstance(cell_of(value), Number | int),
        "fix_as_yaml": fix_as_yaml,
        "where_to_paste": where_to_paste,
        "kind": lambda value: type(value).__name__,
    }
    return environment


def to_html(page: Page, template: str = "page.html") -> str:
    """Give a report's markup."""
    sections = {title: blocks for title, blocks in page.sections.items() if blocks}
    drawn = {chart.name for chart in page.charts}
    names = map(picture_name, range(1, len(page.flags) + 1))
    flags = [(f, name if name in drawn else "") for f, name in zip(page.flags, names, strict=True)]
    return (
        _environment()
        .get_template(template)
        .render(
            page=page,
            sections=sections,
            main_flags=[pair for pair in flags if page.changes_answer(pair[0])],
            other_flags=[pair for pair in flags if not page.changes_answer(pair[0])],
            warnings=beside_flags(page.warnings, page.flags),
            version=__version__,
        )
    )


def write_page(page: Page, path: Path) -> None:
    """Write a report, atomically."""
    write_text(path, to_html(page))
