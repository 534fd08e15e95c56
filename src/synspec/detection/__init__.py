"""Muscle activity outside a protocol: detect it, cluster it, and train a detector."""
