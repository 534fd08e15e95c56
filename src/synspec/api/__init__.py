"""Public functions that join several rooms: what a command does, for Python."""
