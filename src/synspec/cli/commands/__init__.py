"""One module for each command, named after it.

A module defines ``command``, a function or a `typer.Typer` of subcommands, and ``PANEL``, its
heading in the help. It imports the numerical code inside the function, so that help stays quick.
"""
