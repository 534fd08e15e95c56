"""The result file: NWB in core types only, laid out as docs/results.md describes."""
