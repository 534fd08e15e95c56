"""Tables: tidy ones that synspec writes, and sheets that people type."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from synspec.errors import FormatError, count, listing, suggest
from synspec.model.arrays import Array, Floats, Ints, Mask
from synspec.model.display import Displayed
from synspec.model.text import fold, not_a_number, number

if TYPE_CHECKING:
    from pandas import DataFrame

# Columns that several of a result's tables have.
FILE = {"file": "Data file of the recording, from 1."}
MUSCLE = {"muscle": "Canonical muscle name."}
SPAN = {
    "start_s": "Start, in seconds from the file's first sample.",
    "end_s": "End, in seconds from the file's first sample.",
}


@dataclass(frozen=True, eq=False)
class Table(Displayed):
    """Named columns of equal length.

    Attributes
    ----------
    name : str
        In snake_case; it becomes an NWB name and a file name.
    columns : mapping of str to (rows,) or (rows, n) array
        Numbers, booleans or text. NaN marks a missing number.
    about : mapping of str to str
        What each column holds, with its unit.
    """

    name: str
    description: str
    columns: Mapping[str, Array]
    about: Mapping[str, str]

    @classmethod
    def of(
        cls, name: str, description: str, about: Mapping[str, str], rows: Iterable[Sequence[Any]]
    ) -> Self:
        """Build a table from rows whose cells follow the order of `about`. None becomes NaN."""
        cells = list(zip(*rows, strict=True)) or [()] * len(about)
        columns = {
            column: np.array([np.nan if cell is None else cell for cell in values])
            for column, values in zip(about, cells, strict=True)
        }
        return cls(name, description, columns, dict(about))

    @classmethod
    def of_columns(
        cls, name: str, description: str, columns: Mapping[str, tuple[str, ArrayLike]]
    ) -> Self:
        """Build a table from columns that each come with their description."""
        values = {column: np.asarray(cells) for column, (_, cells) in columns.items()}
        return cls(
            name, description, values, {column: about for column, (about, _) in columns.items()}
        )

    def __repr__(self) -> str:
        return f"<Table {self.name}: {count(len(self), 'row')} of {listing(self.columns, most=8)}>"

    def to_dataframe(self) -> "DataFrame":
        """Give a pandas DataFrame. A cell of a two-dimensional column is an array."""
        from pandas import DataFrame

        return DataFrame({n: v if v.ndim == 1 else list(v) for n, v in self.columns.items()})

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __getitem__(self, column: str) -> Array:
        return self.columns[column]

    def where(self, rows: Mask | Ints) -> Self:
        """Keep the rows that a mask marks, or those with these indices."""
        return replace(self, columns={name: values[rows] for name, values in self.columns.items()})

    def matching(self, **cells: object) -> Self:
        """Keep the rows that have these values in these columns."""
        if not len(self):  # its columns then have no type to compare by
            return self
        return self.where(np.all([self[name] == cell for name, cell in cells.items()], axis=0))

    def rows(self) -> list[dict[str, Any]]:
        """Give each row as a dictionary of plain Python values."""
        cells = zip(*(values.tolist() for values in self.columns.values()), strict=True)
        return [dict(zip(self.columns, row, strict=True)) for row in cells]


@dataclass(frozen=True)
class Sheet:
    """A small table of text cells, such as an events or participants table.

    Attributes
    ----------
    lines : tuple of int
        The line of the file on which each row stands.
    decimal : str
        The decimal mark of its numbers.
    warnings : tuple of str
        What the reader noticed about the file. Each names it.
    """

    file: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]
    decimal: str = "."
    warnings: tuple[str, ...] = ()

    def text(self, column: str) -> list[str]:
        """Give a column's cells. Its name is matched without regard to case or stray spaces."""
        found = [i for i, name in enumerate(self.header) if fold(name) == fold(column)]
        if len(found) > 1:
            raise FormatError(f"{self.file}: {len(found)} columns are named '{column}'. Keep one.")
        if not found:
            options = suggest(column, self.header, noun="It has")
            raise FormatError(f"{self.file} has no column '{column}'. {options}")
        return [row[found[0]] for row in self.rows]

    def numbers(self, column: str) -> Floats:
        """Give a column as numbers, with NaN for an empty cell."""
        values = []
        for line, cell in zip(self.lines, self.text(column), strict=True):
            value = number(cell, self.decimal)
            if value is None or np.isinf(value):
                raise FormatError(not_a_number(self.file, line, column, cell, self.decimal))
            values.append(value)
        return np.array(values)
