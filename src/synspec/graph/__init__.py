"""The interpreter: a protocol becomes a graph of steps, and the graph a result."""
