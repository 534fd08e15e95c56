"""Protocols and studies: schemas, loading, `extends` and the fingerprint."""
