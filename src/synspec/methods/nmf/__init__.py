"""Non-negative matrix factorization: V (muscles × samples) ≈ W·C under squared error."""

from synspec.methods.nmf.factors import Factors
from synspec.methods.nmf.restarts import best_of_restarts, factorize
from synspec.methods.nmf.settings import ScreeningSettings, Settings

__all__ = ["Factors", "ScreeningSettings", "Settings", "best_of_restarts", "factorize"]
