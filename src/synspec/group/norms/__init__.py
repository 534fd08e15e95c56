"""Make norms from healthy controls, and assess a person's legs against them."""

from synspec.group.norms.assessment import Assessment, assess
from synspec.group.norms.controls import norms
from synspec.group.norms.file import Norms, load_norms

__all__ = ["Assessment", "Norms", "assess", "load_norms", "norms"]
