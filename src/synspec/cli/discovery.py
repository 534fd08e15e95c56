"""Find commands by their modules."""

import pkgutil
from importlib import import_module
from types import ModuleType


def command_modules(package: str) -> dict[str, ModuleType]:
    """Import a package's modules, by the name of the command that each defines."""
    return {
        found.name.replace("_", "-"): import_module(f"{package}.{found.name}")
        for found in pkgutil.iter_modules(import_module(package).__path__)
    }
