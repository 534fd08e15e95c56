"""MNE's `Raw` objects, and through them FIF and BrainVision files."""

from synspec_adapters.mne.files import read
from synspec_adapters.mne.raw import from_raw, to_raw

__all__ = ["from_raw", "read", "to_raw"]
