"""Find cycles, and decide which count. `sources` registers the module of each source."""
