"""Frozen data types that know no file format."""
