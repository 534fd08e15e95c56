"""Non-negative matrix factorization: V (muscles × samples) ≈ W·C under squared error."""

from synspec.methods.nmf.restarts import Factors, Screening, Settings, best_of_restarts, factorize

__all__ = ["Factors", "Screening", "Settings", "best_of_restarts", "factorize"]
