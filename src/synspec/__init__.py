"""Muscle-synergy analysis from surface EMG, by a protocol that labs can share and check."""

import lazy_loader

from synspec._version import __version__ as __version__

# The public names stand in __init__.pyi. Each is imported on first use, so that importing the
# package loads no numerical library.
__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return sorted({*__all__, "__version__"})
