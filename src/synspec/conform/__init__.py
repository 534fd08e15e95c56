"""Proof that runs used the same standard."""
