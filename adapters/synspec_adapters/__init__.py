"""File formats for synspec. Each is reached through an entry point, never imported by the core."""
