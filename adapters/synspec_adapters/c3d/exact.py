"""What C3D has no field for, kept in a parameter of synspec's own that other programs pass over."""

import json
from dataclasses import asdict, dataclass

from synspec_adapters.c3d.parameters import Parameters

_WIDTH = 120


@dataclass(frozen=True)
class Exact:
    """The recording before it was fitted into frames.

    Attributes
    ----------
    shape : list of int
        The file's first frame, frames, analog channels and points. Where they no longer match,
        another program has edited the file, and the rest is out of date.
    channels, markers, plates
        Each signal's first sample and the one past its last; around them lies padding.
    """

    shape: list[int]
    analog_rate_hz: float
    marker_rate_hz: float
    clock_start_s: float
    start_time: str | None
    channels: list[tuple[int, int]]
    markers: list[tuple[int, int]]
    plates: list[tuple[int, int]]

    def lines(self) -> list[str]:
        """Give the value of the parameter ``SYNSPEC:EXACT``."""
        text = json.dumps(asdict(self), separators=(",", ":"))
        return [text[i : i + _WIDTH] for i in range(0, len(text), _WIDTH)]


def read_exact(parameters: Parameters, shape: list[int]) -> Exact | None:
    """Give the record of a file that synspec wrote, if it still describes the file."""
    try:
        exact = Exact(**json.loads("".join(parameters.texts("SYNSPEC:EXACT"))))
    except (ValueError, TypeError):
        return None
    return exact if exact.shape == shape else None
