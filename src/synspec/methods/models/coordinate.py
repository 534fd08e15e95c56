"""Coordinate descent on many least-squares problems that share one Gram matrix."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from synspec.methods.compiled import kernel, plain
from synspec.model.arrays import Floats

_State = TypeVar("_State")
# Entries never reach 0, so that a synergy cannot vanish.
FLOOR = 1e-12
# Iterations that every start gets before the poor ones are dropped.
_BRIEF = 12


def descend(
    gram: Floats,
    targets: Floats,
    values: Floats,
    *,
    signed_from: int | None = None,
    sweeps: int = 1,
) -> None:
    """Move each column x of `values` towards the least of xᵀ·gram·x − 2·targetᵀ·x, in place.

    Columns stay non-negative, but for those from `signed_from` on.
    """
    bounded = values.shape[1] if signed_from is None else signed_from
    _descend(plain(gram), plain(targets), values, bounded, sweeps)


@kernel
def _descend(gram: Floats, targets: Floats, values: Floats, bounded: int, sweeps: int) -> None:
    for _ in range(sweeps):
        for j in range(len(gram)):
            row, scale = values[j], 1.0 / (gram[j, j] + 1e-300)
            for n in range(len(row)):
                row[n] = targets[j, n] * scale
            for k in range(len(gram)):
                if k != j:
                    other, step = values[k], gram[j, k] * scale
                    for n in range(len(row)):
                        row[n] -= step * other[n]
            for n in range(bounded):
                row[n] = row[n] if row[n] > FLOOR else FLOOR


def best_run(
    runs: Iterable[Iterator[tuple[float, _State]]],
    iterations: int,
    tolerance: float,
    survivors: int = 3,
) -> tuple[_State, bool]:
    """Give the state that the best of several runs ends in, and whether it converged.

    A run yields, after each iteration, its error as a share of Σv², and its state.
    """

    def advance(run: Iterator[tuple[float, _State]], limit: int) -> tuple[float, _State, bool]:
        error, state = next(run)
        for _ in range(limit - 1):
            earlier, (error, state) = error, next(run)
            if earlier - error <= tolerance:
                return error, state, True
        return error, state, False

    brief = sorted(
        ((advance(run, min(_BRIEF, iterations))[0], run) for run in runs),
        key=lambda entry: round(entry[0], 9),
    )
    ends = [advance(run, iterations) for _, run in brief[:survivors]]
    return min(ends, key=lambda end: round(end[0], 9))[1:]
