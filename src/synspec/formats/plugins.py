"""Find adapters by entry point. The built-in ones are found the same way as a third party's."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Literal, TypeAlias

from synspec.errors import SynspecError

Group: TypeAlias = Literal["readers", "writers", "services"]


@cache
def installed(group: Group) -> dict[str, EntryPoint]:
    """List a group's entry points by name, without importing them."""
    found = {point.name: point for point in entry_points(group=f"synspec.{group}")}
    if not found:
        raise SynspecError("synspec is not installed. Run `pip install .` in its folder.")
    return dict(sorted(found.items()))


def load(group: Group, name: str) -> Callable[..., Any]:
    """Import an adapter function. If it lacks a package, the error gives the install command."""
    point = installed(group)[name]
    try:
        function: Callable[..., Any] = point.load()
    except ImportError as error:
        package = point.dist.name if point.dist else point.module
        extras = f"[{','.join(point.extras)}]" if point.extras else ""
        raise SynspecError(
            f"The adapter for '{name}' needs a package that is missing ({error}). "
            f'Install it with: pip install "{package}{extras}"'
        ) from error
    return function


def service(name: str) -> Callable[..., Any]:
    """Load an adapter function that is neither a reader nor a writer of recordings."""
    return load("services", name)
