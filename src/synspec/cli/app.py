"""Gather the commands, and turn errors into messages and exit statuses."""

import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from synspec._version import __version__
from synspec.cli.discovery import command_modules
from synspec.cli.help import WordedCommand, WordedGroup
from synspec.cli.output import PANELS, fail
from synspec.errors import SynspecError, unusable


def _print_version(asked: bool) -> None:
    if asked:
        print(f"synspec {__version__}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Muscle synergies from surface EMG, by a protocol that labs can share and check.

    New here? Try `synspec demo`.
    """


def build_app() -> typer.Typer:
    """Build the application from the modules of `synspec.cli.commands`."""
    app = typer.Typer(
        cls=WordedGroup,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    app.callback()(_top)
    modules = command_modules("synspec.cli.commands")
    for name, module in sorted(modules.items(), key=lambda item: PANELS.index(item[1].PANEL)):
        if isinstance(module.command, typer.Typer):
            app.add_typer(module.command, name=name, rich_help_panel=module.PANEL)
        else:
            app.command(name, cls=WordedCommand, rich_help_panel=module.PANEL)(module.command)
    return app


def _restart_in_utf8() -> None:
    """Start again in Python's UTF-8 mode in an ASCII locale, where no accented file opens."""
    if os.name == "posix" and sys.getfilesystemencoding() == "ascii" and not sys.flags.utf8_mode:
        environment = {"PYTHONIOENCODING": "ascii", **os.environ, "PYTHONUTF8": "1"}
        os.execve(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]], environment)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Exit 1 on a difference or partial failure, and 2 on bad input."""
    if arguments is None:
        _restart_in_utf8()
    for stream in (sys.stdout, sys.stderr):
        # A console that is not UTF-8 gets a stand-in for a character that it lacks, not a crash.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        build_app()(arguments, prog_name="synspec")
    except SynspecError as error:
        fail(str(error))
        sys.exit(2)
    except OSError as error:
        fail(unusable(error))
        sys.exit(2)
