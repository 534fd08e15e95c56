"""Pedalling: cycles between turns of the crank."""

from synspec.graph.cycles.segmentation import add_matrices

__all__ = ["add_matrices"]
