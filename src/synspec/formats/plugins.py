"""Find adapters by entry point. The built-in ones are found the same way as a third party's."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Literal

from synspec.errors import SynspecError


@cache
def installed(group: Literal["readers", "writers", "services"]) -> dict[str, EntryPoint]:
    """List a group's entry points by name, without importing them."""
    found = {point.name: point for point in entry_points(group=f"synspec.{group}")}
    if not found:
        raise SynspecError("synspec is not installed. Run `pip install .` in its folder.")
    return dict(sorted(found.items()))


def service(name: str) -> Callable[..., Any]:
    """Load an adapter function that is neither a reader nor a writer of recordings."""
    function: Callable[..., Any] = installed("services")[name].load()
    return function
