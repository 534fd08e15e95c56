"""What a muscle's signal is taken from: a channel, a pair of electrodes, or a site on a grid."""

import re
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from synspec.errors import suggest
from synspec.model.text import fold
from synspec.spec.base import Problem, Section, Text

MAX_SIDE = 64
_NUMBER = re.compile(r"\{(n{1,4})\}")
_PERCENT = re.compile(r"(\d+(?:\.\d+)?) ?%?")
_SITES = {"proximal": 20.0, "seniam": 45.0, "distal": 70.0}

_Side: TypeAlias = Annotated[int, Field(ge=1, le=MAX_SIDE)]
Layout: TypeAlias = tuple[tuple[Text | None, ...], ...]


class Pair(Section):
    """A bipolar signal: one monopolar channel minus another."""

    plus: Text
    """Label of the first electrode's channel."""
    minus: Text
    """Label of the channel that is subtracted."""

    @model_validator(mode="after")
    def _differ(self) -> Self:
        if self.plus == self.minus:
            raise Problem("This is the same channel as `plus`. Name the other electrode.", "minus")
        return self

    def __str__(self) -> str:
        return f"{self.plus} - {self.minus}"


class GridSite(Section):
    """A bipolar signal along the muscle, between two virtual electrodes of a grid."""

    grid: Text
    """Name of the grid, under `grids`."""
    site: Text = "seniam"
    """`proximal`, `seniam`, `distal`, another of the grid's `sites`, or a percentage of the
    segment's length."""
    column: _Side | None = None
    """First column of the virtual electrodes, from 1. By default they lie in the middle."""

    def __str__(self) -> str:
        return f"{self.site} site of grid {self.grid}"


def _form(value: Any) -> str:
    if not isinstance(value, dict | Section):
        return "<label>"
    return "<pair>" if {"plus", "minus"} & dict(value).keys() else "<site>"


Pickup: TypeAlias = Annotated[
    Annotated[Text, Tag("<label>")]
    | Annotated[Pair, Tag("<pair>")]
    | Annotated[GridSite, Tag("<site>")],
    Discriminator(_form),
]


class Numbered(Section):
    """A grid whose channels are numbered in a regular order, from the proximal end."""

    labels: Text
    """The channels' label, with `{n}` for the number, or `{nn}` where 1 is written 01."""
    rows: _Side
    """Electrodes along the muscle."""
    columns: _Side
    """Electrodes across it."""
    order: Literal["by_row", "by_column"]
    """`by_row` counts across the muscle first, `by_column` along it."""
    first: int = Field(1, ge=0)
    """Number of the first electrode."""

    @model_validator(mode="after")
    def _has_number(self) -> Self:
        if not _NUMBER.search(self.labels):
            raise Problem('Mark the place of the number with {n}, as in "Ch{n}".', "labels")
        return self

    def spelt_out(self) -> Layout:
        """List each row's labels."""
        down, across = (self.columns, 1) if self.order == "by_row" else (1, self.rows)

        def label(number: int) -> str:
            return _NUMBER.sub(lambda mark: str(number).zfill(len(mark[1])), self.labels)

        return tuple(
            tuple(label(self.first + row * down + c * across) for c in range(self.columns))
            for row in range(self.rows)
        )


class Derivation(NamedTuple):
    """The labels that form a site's two virtual electrodes, and where their midpoint lies."""

    plus: tuple[str, ...]
    minus: tuple[str, ...]
    percent: float


class Grid(Section):
    """Monopolar electrodes in rows, with the columns along the muscle."""

    electrodes: Annotated[
        Annotated[Layout, Tag("<rows>")] | Annotated[Numbered, Tag("<numbered>")],
        Discriminator(lambda v: "<numbered>" if isinstance(v, dict | Section) else "<rows>"),
    ]
    """Each row's channel labels, from proximal to distal, with null where there is no electrode;
    or the rule by which they are numbered."""
    spacing_mm: float = Field(gt=0)
    """Distance between rows."""
    first_row_mm: float
    """Distance from the segment's proximal landmark to the first row."""
    segment_mm: float = Field(gt=0)
    """Length of the segment, such as the thigh."""
    bad: tuple[Text, ...] = ()
    """Labels of electrodes to leave out."""
    average: tuple[_Side, _Side] = (2, 2)
    """Rows and columns that are averaged into one virtual electrode."""
    step_rows: _Side = 1
    """Rows from one virtual electrode of a pair to the other."""
    sites: dict[Text, Annotated[float, Field(ge=0, le=100)]] = {}
    """Sites in percent of the segment, beside or in place of proximal (20), seniam (45) and
    distal (70)."""

    @property
    def layout(self) -> Layout:
        """Each row's labels."""
        given = self.electrodes
        return given.spelt_out() if isinstance(given, Numbered) else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        layout, (rows, columns) = self.layout, self.average
        if len(layout) < rows + self.step_rows or len(layout[0]) < columns:
            raise Problem(
                f"A pair of virtual electrodes takes {rows + self.step_rows} rows of {columns}, "
                "which this grid does not have. List all its rows, or lower `average`.",
                "electrodes",
            )
        seen: dict[str, str] = {}
        for index, row in enumerate(layout):
            if len(row) != len(layout[0]):
                message = f"This row has {len(row)} places, but the first has {len(layout[0])}."
                raise Problem(f"{message} Write null for a gap.", "electrodes", index)
            for label in filter(None, row):
                if fold(label) in seen:
                    raise Problem(f"'{label}' is in the grid twice. Keep one.", "electrodes", index)
                seen[fold(label)] = label
        for index, label in enumerate(self.bad):
            if fold(label) not in seen:
                options = suggest(label, seen.values(), noun="It has")
                raise Problem(f"'{label}' is not in this grid. {options}", "bad", index)
        return self

    def derivation(self, site: GridSite) -> Derivation:
        """Find the pair nearest to a site; raise a `Problem` if the grid does not reach it."""
        layout, (rows, columns) = self.layout, self.average
        midpoints_mm = [
            self.first_row_mm + (top + (rows + self.step_rows - 1) / 2) * self.spacing_mm
            for top in range(len(layout) - rows - self.step_rows + 1)
        ]
        percents = [100 * midpoint / self.segment_mm for midpoint in midpoints_mm]
        wanted = self._percent(site.site)
        top = min(range(len(percents)), key=lambda row: round(abs(percents[row] - wanted), 9))
        if abs(percents[top] - wanted) > 100 * self.spacing_mm / self.segment_mm:
            raise Problem(
                f"This site lies at {wanted:g} % of the segment, but the pairs of grid "
                f"'{site.grid}' reach only from {percents[0]:.0f} to {percents[-1]:.0f} %. Check "
                "its `first_row_mm`, `spacing_mm` and `segment_mm`, or choose a site on it.",
                "site",
            )
        spare = len(layout[0]) - columns
        left = spare // 2 if site.column is None else site.column - 1
        if left > spare:
            raise Problem(f"On this grid the first column is at most {spare + 1}.", "column")
        plus, minus = (
            tuple(e for row in layout[first:][:rows] for e in row[left:][:columns] if e)
            for first in (top, top + self.step_rows)
        )
        return Derivation(plus, minus, percents[top])

    def _percent(self, site: str) -> float:
        named = _SITES | {fold(name): percent for name, percent in self.sites.items()}
        if fold(site) in named:
            return named[fold(site)]
        if number := _PERCENT.fullmatch(site):
            return float(number[1])
        raise Problem(f"'{site}' is not a site. {suggest(site, named)} Or a percentage.", "site")
