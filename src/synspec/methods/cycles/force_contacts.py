"""Foot contacts from vertical force."""

from dataclasses import dataclass

import numpy as np

from synspec.methods.switching import edges, hold, hysteresis
from synspec.model.arrays import Floats, Ints

# A plate's zero may be off by this share of the load. Beyond it, the plate is never unloaded.
_MOST_OFFSET = 0.25


@dataclass(frozen=True, eq=False)
class Contacts:
    """A foot's contacts with one plate, in seconds.

    Attributes
    ----------
    strikes_s, toe_offs_s : (n,) and (m,) arrays
    rises_s : (n,) array
        How long after each strike the load is halfway to that of a contact.
    """

    strikes_s: Floats
    rises_s: Floats
    toe_offs_s: Floats


def vertical_load(force: Floats, unloaded: float | None = None) -> Floats | None:
    """Give the load on a plate, 0 at rest and positive under a foot; None if it never has both.

    Parameters
    ----------
    force : (samples, axes) array
        The axis with the widest range is the vertical one.
    unloaded
        The reading at rest; the end of the range that is nearer to it is the resting one.
    """
    known = force[np.isfinite(force).all(axis=1)]
    if not len(known):
        return None
    ends = np.percentile(known, [0.1, 99.9], axis=0)
    axis = int(np.argmax(ends[1] - ends[0]))
    rest, full = sorted(ends[:, axis] - (unloaded or 0), key=abs)
    if abs(rest) >= _MOST_OFFSET * abs(full - rest):
        return None
    load = (force[:, axis] - (unloaded or 0) - rest) * np.sign(full - rest)
    return np.asarray(load - np.median(load[load < 0.1 * abs(full - rest)]))


def find_contacts(
    load: Floats, rate_hz: float, *, start_s: float, threshold: float, contact: float
) -> Contacts:
    """Find the strikes and the toe-offs in a (samples,) load that begins at `start_s`.

    A contact passes `contact` times the highest load. It starts at the last crossing of `threshold`
    times that load before, and ends at the first after, so noise and light touches start none.
    """
    share = hold(load, np.isfinite(load)) / np.nanpercentile(load, 99.9)
    rises, falls = edges(hysteresis(share, threshold, contact))
    light = np.flatnonzero(share < threshold)
    halfway = np.flatnonzero(share > (threshold + contact) / 2)
    starts = light[np.searchsorted(light, rises) - 1]

    def crossing_s(before: Ints) -> Floats:
        fraction = (threshold - share[before]) / (share[before + 1] - share[before])
        return np.asarray(start_s + (before + fraction) / rate_hz)

    rises_s = (halfway[np.searchsorted(halfway, starts)] - starts) / rate_hz
    return Contacts(crossing_s(starts), rises_s, crossing_s(falls - 1))
