"""Walking and running: cycles between foot strikes, and the function of each synergy."""

from synspec.graph.cycles.segmentation import add_matrices

__all__ = ["add_matrices"]
