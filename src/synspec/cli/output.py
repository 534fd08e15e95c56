"""What the commands print: results to stdout, all else to stderr, users' text never as markup."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, TypeAlias

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

ANALYSE, FILES, SPECS, STANDARDS, STUDIES = PANELS = (
    "Analyse",
    "Data files",
    "Protocols",
    "Standards across labs",
    "Whole studies",
)

JsonFlag: TypeAlias = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
JobsOption: TypeAlias = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        "-j",
        min=1,
        help="Number of processor cores to use; all by default. It does not change the results.",
    ),
]


def note(message: str) -> None:
    """Tell the user something that is no part of the result."""
    print(message, file=sys.stderr)


def warn(message: str) -> None:
    """Print a warning."""
    note(f"Warning: {message}")


def fail(message: str) -> None:
    """Print an error."""
    note(f"Error: {message}")


def print_json(data: Any) -> None:
    """Print strict JSON, in ASCII so that no console can garble it."""
    print(json.dumps(data, indent=2, allow_nan=False))


def without_nan(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Give a table's rows with None for a missing number, as JSON needs them."""
    return [{name: None if cell != cell else cell for name, cell in row.items()} for row in rows]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table. Into a file or pipe, no cell is wrapped."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title in header:
        table.add_column(Text(title), overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))
