"""Muscle activity: detect it, cluster it, and mask the raw signal with it."""
