"""Muscle-synergy analysis from surface EMG, by a protocol that labs can share and check."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from synspec._version import __version__ as __version__

if TYPE_CHECKING:
    from synspec.errors import SynspecError as SynspecError
    from synspec.formats.recordings import read as read
    from synspec.formats.results import load_result as load_result
    from synspec.methods.nmf import factorize as factorize
    from synspec.spec.loading import load_protocol as load_protocol
    from synspec.spec.study_loading import load_study as load_study
    from synspec.study.runner import run as run

# Resolved on first use, so that importing the package loads no numerical library.
_HOMES = {
    "SynspecError": "errors",
    "detect": "graph.activity",
    "factorize": "methods.nmf",
    "load_protocol": "spec.loading",
    "load_result": "formats.results",
    "load_study": "spec.study_loading",
    "read": "formats.recordings",
    "run": "study.runner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'synspec' has no attribute {name!r}")
    return getattr(import_module(f"synspec.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*_HOMES, "__version__"])
