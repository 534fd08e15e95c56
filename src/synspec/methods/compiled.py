"""How kernels are compiled: without the GIL, and cached on disk.

A kernel allocates nothing: its caller passes every array.
"""

import hashlib
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic, overload, register_jitable

from synspec.model.arrays import Floats

_Function = TypeVar("_Function", bound=Callable[..., Any])
_DAMAGED = (pickle.UnpicklingError, EOFError, ImportError, AttributeError)


@cache
def _source_digest(module: str) -> str:
    """Hash a module's source, with that of all the modules below this folder that it draws on."""
    digest, names = hashlib.sha256(), [module]
    for name in names:
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and (name == module or Path(__file__).parent in Path(file).parents):
            source = Path(file).read_text(encoding="utf-8")
            digest.update(source.encode())
            names += sorted({*re.findall(r"^from (\S+) import", source, re.M)} - {*names})
    return digest.hexdigest()[:12]


def kernel(function: _Function) -> _Function:
    """Compile a function on first use. Numba caches beside the source, or else for the user."""
    # Numba watches only the kernel's own file, and would run old code from the files it calls. It
    # names its cache after the function, so the name is made to depend on those files too.
    function.__qualname__ += f"_{_source_digest(function.__module__)}"
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    with suppress(RuntimeError):  # no folder at all can be written to: compile in each process
        compiled = numba.njit(function, nogil=True, error_model="numpy", cache=True)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except _DAMAGED:
            compiled.recompile()  # which empties the cache
            return compiled(*arguments)

    # Inside another kernel it is compiled as a part of that one.
    overload(call, jit_options={"error_model": "numpy"}, strict=False)(lambda *_: function)
    return cast(_Function, call)


def subkernel(function: _Function) -> _Function:
    """Compile a function as a part of the kernels that call it. Python must not call it."""
    return cast(_Function, register_jitable(error_model="numpy")(function))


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
