"""From a recording's files to its trials: find, read, align devices, and map channels."""
