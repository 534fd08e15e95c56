"""The flags that tell a reader about a data file, for every command that opens one."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

_FLAGS: dict[str, tuple[type, str]] = {
    "format": (str, "Read as this format, such as csv, whatever the extension."),
    "rate_hz": (float, "Sampling rate, used only where the file states none."),
    "unit": (str, "Unit of the channels, used only where the file states none."),
    "path": (str, "Where the signals lie inside a MAT or NWB file, or their sheet."),
    "dialect": (str, "Layout of a text table, in place of the one recognised."),
    "encoding": (str, "Code page of a text table, such as cp1250."),
    "decimal": (str, "Decimal mark of a text table: . or ,"),
    "time_unit": (str, "Unit of a time column whose header does not say: s or ms."),
    "marker_rate_hz": (float, "Frame rate of markers, used only where the file states none."),
}


def reader_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reader's flags in place of its keyword parameter `reading`.

    `reading` receives the flags that were given, as keyword arguments of `synspec.read`, which
    are also keys of a study's source::

        @reader_flags
        def command(file: Path, *, reading: dict[str, Any]) -> None:
            recording = read(file, **reading)
    """

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        flags = {name: arguments.pop(name) for name in _FLAGS}
        command(**arguments, reading={k: v for k, v in flags.items() if v is not None})

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                kind | None, typer.Option(help=text, rich_help_panel="Reading the data file")
            ],
        )
        for name, (kind, text) in _FLAGS.items()
    ]
    with_flags.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    with_flags.__annotations__ = {p.name: p.annotation for p in (*own, *added)}
    return with_flags
