"""A report as data, and as one HTML file that needs no script and no network."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeAlias

import jinja2

from synspec._version import __version__
from synspec.formats.files import write_text
from synspec.model.flags import Flag, beside_flags
from synspec.model.table import Table
from synspec.report.drawing.chart import Chart
from synspec.report.drawing.svg import to_svg
from synspec.report.words import spoken, title_of

MOST_ROWS = 500


@dataclass(frozen=True)
class Link:
    """A cell that leads to a file beside the report."""

    text: str
    file: str


@dataclass(frozen=True)
class Grid:
    """A table to show. `about` explains each column. A `folded` one opens on a click."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    about: Sequence[str] = ()
    folded: bool = False


def grid_of(
    table: Table,
    *,
    folded: bool | None = None,
    without: Iterable[str] = (),
    labels: Mapping[str, str] | None = None,
) -> Grid:
    """Show a table's plain columns. A long one is folded, and a very long one cut.

    `labels` names columns, and the rows whose first cell is one of its keys.
    """
    hidden, labels = set(without), labels or {}
    header = [n for n, values in table.columns.items() if values.ndim == 1 and n not in hidden]
    rows = list(zip(*(table[name][:MOST_ROWS].tolist() for name in header), strict=True))
    # A column that is empty throughout says nothing.
    used = [i for i in range(len(header)) if any(_cell(row[i]) for row in rows)]
    header, rows = [header[i] for i in used], [tuple(row[i] for i in used) for row in rows]
    cut = f" The first {MOST_ROWS} of {len(table)} rows; the CSV table has all." * (
        len(table) > MOST_ROWS
    )
    return Grid(
        table.description + cut,
        [labels.get(name) or title_of(name) for name in header],
        [(labels.get(row[0], row[0]), *row[1:]) for row in rows if row],
        [table.about[name] for name in header],
        len(rows) > 20 if folded is None else folded,
    )


def turned(grid: Grid) -> Grid:
    """Show a short, wide table with a column for each of its rows."""
    first, *others = zip(*grid.rows, strict=True) if grid.rows else [()]
    rows = [
        (name, *(spoken(_cell(cell)) for cell in cells))
        for name, cells in zip(grid.header[1:], others, strict=True)
    ]
    return Grid(grid.caption, ["", *(f"{grid.header[0]} {cell}" for cell in first)], rows)


@dataclass(frozen=True)
class Code:
    """Text to show as it is, folded under its caption."""

    caption: str
    text: str


Block: TypeAlias = str | Grid | Chart | Code


@dataclass(frozen=True)
class Page:
    """A report. It leads with flags, the answer and warnings; empty sections are left out."""

    title: str
    answer: Sequence[str]
    warnings: Sequence[str]
    sections: Mapping[str, Sequence[Block]]
    flags: Sequence[Flag] = ()

    @property
    def charts(self) -> list[Chart]:
        """Every chart, in order."""
        return [b for blocks in self.sections.values() for b in blocks if isinstance(b, Chart)]


def picture_name(number: int) -> str:
    """Name the chart that goes with a page's flag, counted from 1."""
    return f"doubt_{number}"


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "" if math.isnan(value) else format(value, ".0f" if abs(value) >= 1000 else ".4g")
    return "" if value is None else str(value)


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
        "cell": _cell,
        "kind": lambda value: type(value).__name__,
    }
    return environment


def to_html(page: Page, template: str = "page.html") -> str:
    """Give a report's markup."""
    sections = {title: blocks for title, blocks in page.sections.items() if blocks}
    drawn = {chart.name for chart in page.charts}
    names = map(picture_name, range(1, len(page.flags) + 1))
    return (
        _environment()
        .get_template(template)
        .render(
            page=page,
            sections=sections,
            flags=[(f, name * (name in drawn)) for f, name in zip(page.flags, names, strict=True)],
            warnings=beside_flags(page.warnings, page.flags),
            version=__version__,
        )
    )


def write_page(page: Page, path: Path) -> None:
    """Write a report, atomically."""
    write_text(path, to_html(page))
