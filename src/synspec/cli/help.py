"""Show in `--help` what kind of value a parameter takes, in words and not as a Python type."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

# By the types as Typer spells them. A flag takes no value, and an argument's help says what it is.
_WORDS = {
    "bool": "",
    "path": "PATH",
    "str": "TEXT",
    "int": "NUMBER",
    "int range": "NUMBER",
    "float": "NUMBER",
    "float range": "NUMBER",
}


def _in_words(params: list[Any], context: Any) -> None:
    for param in params:
        # Earlier versions of Typer have no such method, and show words themselves.
        if hasattr(param, "display_type_rich") and (spelt := param.display_type_rich(ctx=context)):
            kinds = spelt.strip("<>").removeprefix("list[").removesuffix("]").split(",")
            words = " ".join(_WORDS.get(kind.lower(), kind) for kind in kinds)
            if param.param_type_name == "argument":
                words = words if "|" in words else ""
            if spelt.startswith("<"):
                param.display_type_rich = lambda ctx, words=words: words


class WordedCommand(TyperCommand):
    """A command whose help names no Python type."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Write the help."""
        _in_words(self.get_params(ctx), ctx)
        super().format_help(ctx, formatter)


class WordedGroup(TyperGroup):
    """A group of commands whose help names no Python type."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Write the help."""
        _in_words(self.get_params(ctx), ctx)
        super().format_help(ctx, formatter)
