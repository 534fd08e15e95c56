"""One module for each source of cycles; `synspec.graph.cycle_sources` registers them."""
