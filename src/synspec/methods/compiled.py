"""How kernels are compiled: without the GIL, and cached on disk.

A kernel allocates nothing: its caller passes every array. So it counts no references, compiles
sooner, and runs without numba's runtime.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event
from numba.extending import intrinsic

from synspec.model.arrays import Floats

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


@cache
def _sources_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, made quicker to load and safe to keep across upgrades."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba watches only the kernel's own file, and would run old code from the files it calls.
        self._cache_file._source_stamp = self._cache_file._source_stamp, _sources_digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import its whole compiler and SciPy, which a cached kernel does not use.
        try:
            return self._load_overload(signature, context)
        except Exception:  # damaged, or from a release whose classes are gone: compile afresh
            with suppress(OSError):
                self.flush()
            return None


def kernel(function: _Function) -> _Function:
    """Compile a function on first use. Numba caches beside the source, or else for the user."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder at all can be written to: compile in each process
        try:
            compiled._cache = _Cache(function)
        except AttributeError:  # a later numba may differ inside, and then keeps its own cache
            compiled.enable_caching()
    return cast(_Function, compiled)


def subkernel(function: _Function) -> _Function:
    """Compile a function as a part of the kernels that call it. Python must not call it."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def _compact(_: Any) -> tuple[Any, Callable[..., None]]:
    return numba.types.none(), lambda _, builder, *__: builder.function.attributes.add("optsize")


# A kernel calls this to keep LLVM from unrolling its short loops, again in each kernel that calls
# it. That would nearly double the time to compile, and gain nothing.
compact = intrinsic(_compact)


def plain(values: Floats) -> Floats:
    """Give an array as the one type that kernels are compiled for, copying only if it is not."""
    return np.require(values, float, ["C", "W"])


@contextmanager
def on_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if, inside the block, a kernel is compiled and not found in the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                notify()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
