"""Form a muscle's signal from a channel, a pair of electrodes, or a site on a grid."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import singledispatch

import numpy as np

from synspec.errors import DataError, listing
from synspec.model.recording import Channel, Recording
from synspec.model.text import fold
from synspec.model.units import factor_between
from synspec.spec.electrodes import Grid, GridSite, Pair

Grids = Mapping[str, Grid]
Warn = Callable[[str], None]

# Monopolar neighbours share most of their signal, so one this much larger has a poor contact.
_NOISY_RATIO = 3


@dataclass(frozen=True)
class Montage:
    """A signal as a weighted sum of a recording's channels."""

    weights: Mapping[Channel, float]

    @property
    def identity(self) -> Hashable:
        """Equal for two montages that give one signal, up to its sign."""
        return frozenset((channel, abs(weight)) for channel, weight in self.weights.items())

    def signal(self, label: str) -> Channel:
        """Give the sum, in the unit of the first channel."""
        first, *others = self.weights
        if not others:
            return replace(first, label=label)
        data = np.zeros(min(len(channel.data) for channel in self.weights))
        for channel, weight in self.weights.items():
            data += weight * _factor(channel, first) * channel.data[: len(data)].astype(float)
        return replace(first, label=label, data=data)


def _factor(channel: Channel, first: Channel) -> float:
    both = f"'{first.label}' and '{channel.label}'"
    if (channel.rate_hz, channel.start_s) != (first.rate_hz, first.start_s):
        raise DataError(
            f"{both} were not sampled at the same moments, so one cannot be subtracted from the "
            "other. Use electrodes of one amplifier."
        )
    if (factor := factor_between(channel.unit, first.unit)) is None:
        raise DataError(
            f"{both} are in '{first.unit}' and '{channel.unit}'. Export both in one unit."
        )
    return factor


@singledispatch
def montage(pickup: object, grids: Grids, recording: Recording, warn: Warn) -> Montage:
    """Find the channels that a muscle's signal is made of. A plain label names just one."""
    return Montage({recording.channel(str(pickup)): 1.0})


def _dead(channel: Channel) -> bool:
    known = channel.known
    return not len(known) or bool(np.ptp(known) == 0)


@montage.register
def _pair(pickup: Pair, grids: Grids, recording: Recording, warn: Warn) -> Montage:
    plus, minus = recording.channel(pickup.plus), recording.channel(pickup.minus)
    if plus is minus:
        raise DataError(f"`plus` and `minus` both name '{plus.label}'. Name two electrodes.")
    for channel in filter(_dead, (plus, minus)):
        raise DataError(
            f"Electrode '{channel.label}' is flat or empty, so the pair is not bipolar. Name "
            "another electrode, or leave the muscle out."
        )
    return Montage({plus: 1.0, minus: -1.0})


@montage.register
def _site(pickup: GridSite, grids: Grids, recording: Recording, warn: Warn) -> Montage:
    grid = grids[pickup.grid]
    place, bad = grid.derivation(pickup), set(map(fold, grid.bad))
    labels = dict.fromkeys(place.plus + place.minus)
    good = {label: recording.channel(label) for label in labels if fold(label) not in bad}
    if dead := [label for label, channel in good.items() if _dead(channel)]:
        warn(
            f"Left {listing(dead)} out of the {pickup}: flat or empty. List such electrodes under "
            "the grid's `bad`."
        )
        good = {label: channel for label, channel in good.items() if label not in dead}
    plus, minus = (
        Counter({good[label]: 1 / len(used) for label in used})
        for electrodes in (place.plus, place.minus)
        for used in [[label for label in electrodes if label in good]]
    )
    if not plus or not minus or plus == minus:
        raise DataError(
            f"Too few good electrodes are left at the {pickup}: "
            f"{listing(label for label in labels if label not in good)} are bad, of "
            f"{listing(labels)}. Choose a site beside it, as a percentage."
        )
    weights = {c: plus[c] - minus[c] for c in good.values() if plus[c] != minus[c]}
    _warn_of_noise(list(good.values()), weights, pickup, warn)
    return Montage(weights)


def _warn_of_noise(
    near: list[Channel], used: Mapping[Channel, float], site: GridSite, warn: Warn
) -> None:
    spread = {c: np.std(c.known) * _factor(c, near[0]) for c in near}
    usual = np.median(list(spread.values()))
    if noisy := [c.label for c in used if spread[c] > _NOISY_RATIO * usual]:
        warn(
            f"At the {site}, the signal of {listing(noisy)} is over {_NOISY_RATIO} times as large "
            "as its neighbours'. If the contact was poor, list it under the grid's `bad`."
        )
