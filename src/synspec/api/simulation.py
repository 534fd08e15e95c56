"""Simulated recordings with known synergies."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from synspec.errors import SynspecError, suggest
from synspec.methods.simulation.grid import simulate_grid
from synspec.methods.simulation.reaching import simulate_reaching
from synspec.methods.simulation.stance import simulate_stance
from synspec.methods.simulation.trials import simulate_cycling, simulate_gait
from synspec.simulation.cyclic import save_cycling, save_gait
from synspec.simulation.reaching import save_reaching
from synspec.simulation.stance_and_grid import save_grid, save_stance

# By kind: what simulates it, and what saves that, given the path and the simulator's options.
_KINDS: dict[str, tuple[Callable[..., Any], Callable[[Any, Path, dict[str, Any]], object]]] = {
    "gait": (simulate_gait, lambda it, path, o: save_gait(it, o.get("sensor", "events"), path)),
    "cycling": (
        simulate_cycling,
        lambda it, path, o: save_cycling(it, o.get("sensor", "crank"), path),
    ),
    "stance": (
        simulate_stance,
        lambda it, path, o: save_stance(it, path, two_devices=bool(o.get("force_rate_hz"))),
    ),
    "trials": (simulate_reaching, lambda it, path, o: save_reaching(it, path)),
    "grid": (simulate_grid, lambda it, path, o: save_grid(it, path)),
}


def simulate(kind: str = "gait", out: str | PathLike[str] | None = None, **options: Any) -> Any:
    """Simulate a recording with known synergies.

    Parameters
    ----------
    kind : str, default "gait"
        As for ``synspec simulate``.
    out : path, optional
        A data file to write, with a study that runs it and the truth beside it.
    **options
        The simulator's own, such as `cycles`, `snr_db` (dB), `rate_hz` and `seed`.

    Returns
    -------
    object
        Its `recording` is a Recording, and its other attributes are what was planted.

    Examples
    --------
    >>> synspec.simulate("gait", cycles=10).truth.weights.shape  # muscles, synergies
    (12, 5)
    """
    if kind not in _KINDS:
        raise SynspecError(f"'{kind}' cannot be simulated. {suggest(kind, _KINDS)}")
    make, save = _KINDS[kind]
    simulated = make(**options)
    if out is not None:
        save(simulated, Path(out), options)
    return simulated
