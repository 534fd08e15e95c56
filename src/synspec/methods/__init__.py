"""The numerics, as pure functions on arrays: no specs, no files, no printing."""
