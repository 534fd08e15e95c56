"""The core's only way to files: adapters are found by entry point, and outputs land whole."""
