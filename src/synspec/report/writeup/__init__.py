"""The methods paragraph of a result."""

from synspec.report.writeup import models  # noqa: F401  (it registers phrases)
