"""The solvers' settings, as plain values."""

from dataclasses import dataclass
from typing import NamedTuple


class ScreeningSettings(NamedTuple):
    """See `synspec.spec.nmf.ScreeningSettings`."""

    columns: int = 512
    iterations: int = 15
    survivors: int = 12
    finalists: int = 3
    margin: float = 0.02
    same_cosine: float = 0.99
    sweeps: int = 4


DEFAULT_SCREENING = ScreeningSettings()


@dataclass(frozen=True)
class Settings:
    """See `synspec.spec.nmf.Nmf`."""

    solver: str = "hals"
    restarts: int = 50
    seed: int = 0
    start: str = "uniform"
    max_iterations: int = 1000
    tolerance: float = 1e-6
    tie: float = 1e-5
    screening: ScreeningSettings | None = DEFAULT_SCREENING
    unique: bool = False
