"""Models of synergies beyond the spatial one. Trials come as a (trials, muscles, points) array."""
