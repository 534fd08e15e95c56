"""``synspec simulate``: each module here is one of its subcommands."""

import typer

from synspec.cli.discovery import command_modules
from synspec.cli.help import WordedCommand, WordedGroup
from synspec.cli.output import FILES

PANEL = FILES

command = typer.Typer(
    cls=WordedGroup,
    no_args_is_help=True,
    help="Write a recording with known synergies, and a study that runs it.",
)
for _name, _module in command_modules(__name__).items():
    command.command(_name, cls=WordedCommand)(_module.command)
