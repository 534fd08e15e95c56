"""Thin a signal for drawing, at a cost that does not grow with its length. No spike is lost."""

import numpy as np

from synspec.model.arrays import Floats
from synspec.model.recording import Channel

_FACTOR = 8


class Outline:
    """A channel's lowest and highest values in blocks of 1, 8, 64, … samples."""

    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self._levels = [(channel.data, channel.data)]
        while len(self._levels[-1][0]) > 100:
            low, high = self._levels[-1]
            self._levels.append(_extremes(low, high, np.arange(0, len(low), _FACTOR)))

    def between(self, start_s: float, end_s: float, columns: int) -> tuple[Floats, Floats]:
        """Give the times and values of a line that looks like a stretch, drawn so many pixels wide.

        With few samples they are the samples, and otherwise each column's lowest and highest.
        """
        channel = self.channel
        places = (np.array([start_s, end_s]) - channel.start_s) * channel.rate_hz + [0, 2]
        first, last = np.clip(places, 0, len(channel.data)).astype(int)
        if last - first <= 2 * columns:
            times = channel.start_s + np.arange(first, last) / channel.rate_hz
            return times, channel.data[first:last]
        level = min(int(np.log((last - first) / columns) / np.log(_FACTOR)), len(self._levels) - 1)
        size = _FACTOR**level
        low, high = (own[first // size : -(-last // size)] for own in self._levels[level])
        edges = np.unique(np.linspace(0, len(low), columns + 1).astype(int))
        middles = (first // size + (edges[:-1] + edges[1:]) / 2) * size - 0.5
        values = np.column_stack(_extremes(low, high, edges[:-1])).ravel()
        return np.repeat(channel.start_s + middles / channel.rate_hz, 2), values


def _extremes(low: Floats, high: Floats, starts: object) -> tuple[Floats, Floats]:
    at = np.asarray(starts)
    return np.fmin.reduceat(low, at), np.fmax.reduceat(high, at)
