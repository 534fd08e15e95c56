"""Non-negative matrix factorization: V (muscles × samples) ≈ W·C under squared error."""

from synspec.methods.nmf.factors import Factors
from synspec.methods.nmf.restarts import best_of_restarts, factorize
from synspec.methods.nmf.settings import Screening, Settings

__all__ = ["Factors", "Screening", "Settings", "best_of_restarts", "factorize"]
