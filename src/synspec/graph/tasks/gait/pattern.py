"""A walk's cycles beside the typical pattern of walking."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d

from synspec.graph.cycles.common import stance_share
from synspec.graph.values import Segments, Trials
from synspec.methods.resample import cycle_times, sample_at
from synspec.methods.walking import (
    NEAR,
    Shift,
    Swap,
    best_shift,
    best_swaps,
    delays,
    shapes,
    shifted_fits,
)
from synspec.model.arrays import Floats, Mask
from synspec.model.recording import Channel
from synspec.model.trial import Segment
from synspec.spec.anatomy import overlap
from synspec.spec.muscles import parse_muscle
from synspec.spec.typical_walking import typical_walking

# The limits in this module are synspec's own, set on the real legs of docs/flags.md.
_SMOOTHING_S = 0.025
_FEWEST_MUSCLES = 3  # fewer curves match typical walking at some shift by chance
_MOST_CYCLES = 40
_RUNNING_STRIDE_S = 0.9  # adults walk with strides of about 1.0 to 1.2 s
# Mean correlations with typical walking after a shift, and how much the shift must add.
_LEAST_FIT, _LEAST_FIT_IF_RUNNING, _LEAST_GAIN = 0.45, 0.55, 0.3
SOUND_FIT = 0.55  # healthy legs reach 0.5 to 0.9
# Patients' legs reach 0.3 to 0.65, and under 0 from the other foot's strike. One of the two feet is
# the plain answer with this fit and this lead, and the likelier one with half of each.
_PLAIN_FIT, _PLAIN_LEAD = 0.35, 0.4
_AROUND = 0.081  # of the cycle: how far the other foot's strike may lie from where it is expected
# In any gait the muscles that bear weight work in single support, and rest in mid-swing.
_SUPPORTING = ("vasti", "gluteals", "triceps_surae")
_SINGLE_SUPPORT, _MID_SWING = (0.1, 0.4), (0.65, 0.85)


@dataclass(frozen=True, eq=False)
class GaitPattern:
    """Some cycles, and the smoothed levels of those muscles that have a typical pattern.

    Attributes
    ----------
    levels : tuple
        Each file's channels.
    typical : (muscles, points) array
        The typical shapes.
    """

    muscles: tuple[str, ...]
    levels: tuple[Sequence[Channel], ...]
    cycles: Segments
    typical: Floats

    def of_file(self, index: int) -> "GaitPattern":
        """Keep the cycles of one file."""
        return replace(self, cycles=tuple(c for c in self.cycles if c.trial == index))

    def curves(self, cycles: Sequence[Segment], stretch: Floats | float = 1.0) -> Floats:
        """Sample the levels as (muscles, ..., cycles, points), with the events' times stretched.

        Cycles that then lie outside their file are flat.
        """
        blocks = []
        for index in dict.fromkeys(cycle.trial for cycle in cycles):
            bounds = np.array([(c.start_s, c.end_s) for c in cycles if c.trial == index])
            times = np.multiply.outer(stretch, cycle_times(bounds, self.typical.shape[1:]))
            own = self.levels[index]
            rows = [sample_at(c.data, times, rate_hz=c.rate_hz, start_s=c.start_s) for c in own]
            blocks.append(np.array(rows) * (times[..., -1:] <= own[0].end_s + _SMOOTHING_S))
        return np.concatenate(blocks, axis=-2)

    @cached_property
    def shapes(self) -> Floats:
        """(muscles, points): the mean shapes."""
        return np.asarray(shapes(self.curves(_spread(self.cycles, _MOST_CYCLES))).mean(axis=1))

    @cached_property
    def shift(self) -> Shift:
        """The delay at which the cycles fit best."""
        return best_shift(self.shapes, self.typical)

    def mean_cycles(self) -> dict[str, list[float]]:
        """Give each muscle's mean shape, by name."""
        return dict(zip(self.muscles, self.shapes.tolist(), strict=True)) if self.muscles else {}

    def exchanged(self, swaps: Sequence[Swap]) -> "GaitPattern":
        """Give the pattern in which these pairs have each other's names."""
        order = list(range(len(self.muscles)))
        for swap in swaps:
            order[swap.first], order[swap.second] = swap.second, swap.first
        muscles = tuple(self.muscles[index] for index in order)
        return replace(self, muscles=muscles, typical=self.typical[order]) if swaps else self

    def gain_of_exchanging(self, first: str, second: str) -> float:
        """Say by how much two muscles' summed fit rises when they are exchanged."""
        i, j = self.muscles.index(first), self.muscles.index(second)
        return float((self.shapes[i] - self.shapes[j]) @ (self.typical[j] - self.typical[i]))

    @property
    def can_be_judged(self) -> bool:
        """Whether enough muscles have a typical pattern to tell one shift from another."""
        return len(self.muscles) >= _FEWEST_MUSCLES

    def _best_around(self, phase: float) -> Floats:
        """Give each muscle's fit at the best delay near a phase."""
        late, fits = delays(self.typical.shape[1]), shifted_fits(self.shapes, self.typical)
        near = np.abs((late - phase + 0.5) % 1 - 0.5) <= (_AROUND if phase else NEAR)
        best = np.flatnonzero(near)[fits[:, near].mean(axis=0).argmax()]
        return np.asarray(fits[:, best])

    def fit_around(self, phase: float) -> float:
        """Give the mean fit if the foot landed at about this phase of the cycles."""
        return float(self._best_around(phase).mean())

    @property
    def near_fits(self) -> Floats:
        """Each muscle's fit, if the foot lands about when the cycles start."""
        return self._best_around(0)

    @property
    def near_fit(self) -> float:
        """The mean of `near_fits`."""
        return self.fit_around(0)

    def _bears_weight_from(self, phase: float) -> bool:
        """Say whether the weight-bearing muscles allow for a foot that lands at this phase."""
        own = np.any([self._among(group) for group in _SUPPORTING], axis=0)
        if not own.any():
            return True
        points = self.typical.shape[1]
        since, curve = (np.arange(points) / points - phase) % 1, self.shapes[own].mean(axis=0)
        stance, swing = (
            curve[(a <= since) & (since < b)].mean() for a, b in (_SINGLE_SUPPORT, _MID_SWING)
        )
        return bool(stance > swing)

    def _favours(self, phase: float, rival: float, strength: float = 1) -> bool:
        """Say whether the foot lands at one phase rather than at its rival."""
        # A calf that fires early, as in toe-walking, looks typical half a cycle later.
        if not self.can_be_judged or self._among("triceps_surae").all():
            return False
        fit = self.fit_around(phase)
        return (
            fit >= strength * _PLAIN_FIT
            and fit - self.fit_around(rival) >= strength * _PLAIN_LEAD
            and self._bears_weight_from(phase)
        )

    def in_phase(self, other_foot_at: float = 0.5) -> bool:
        """Say whether the cycles plainly start when this leg's foot lands."""
        return self._favours(0, other_foot_at) and abs(self.shift.delay) <= NEAR

    def like_the_other_leg(self, other_foot_at: float = 0.5) -> bool:
        """Say whether this leg's foot plainly lands when the other one should."""
        return self._favours(other_foot_at, 0) and not self.may_be_running

    def leaning(self, other_foot_at: float = 0.5) -> int:
        """Give 1 if the cycles rather start at this foot's strikes, −1 if at the other's, or 0."""
        if self._favours(0, other_foot_at, 0.5):
            return 1
        return -1 if self._favours(other_foot_at, 0, 0.5) and not self.may_be_running else 0

    def strike_phase(self) -> float | None:
        """Give the phase at which this leg's foot lands, if the muscles make that plain."""
        if not self.can_be_judged:
            return None
        phase = self.shift.delay % 1
        return phase if self._favours(phase, (phase + 0.5) % 1) else None

    @cached_property
    def stride_s(self) -> float:
        """The median duration."""
        return float(np.median([cycle.duration_s for cycle in self.cycles]))

    @cached_property
    def stance(self) -> float:
        """The median share of stance; NaN without toe-offs."""
        shares = [stance_share(cycle) for cycle in self.cycles if cycle.toe_off_s is not None]
        return float(np.median(shares)) if shares else np.nan

    @property
    def may_be_running(self) -> bool:
        """Whether the strides are quick, and no stance shows a walk."""
        return self.stride_s < _RUNNING_STRIDE_S and not self.stance >= 0.5

    def _among(self, group: str) -> Mask:
        parts = map(parse_muscle, self.muscles)
        return np.array([overlap(part.base, group) and not part.contra for part in parts], bool)

    @property
    def extensors_together(self) -> bool:
        """Whether calf and thigh fire together, as in running or toe-walking. No shift changes
        it."""
        calf, vasti = self._among("triceps_surae"), self._among("vasti")
        # Some healthy walkers' hamstrings have a second burst with the calf's.
        thigh, most = (vasti, 0.3) if vasti.any() else (self._among("hamstrings"), 0.55)
        if not (calf.any() and thigh.any()):
            return False
        return bool(
            np.dot(*(shapes(self.shapes[own].mean(axis=0)) for own in (calf, thigh))) > most
        )

    def swaps(self) -> tuple[list[Swap], float]:
        """Give the exchanges of muscles that make a typical walk of it, and the fit after them.

        In a pattern that stays odd, some pair is bound to fit better exchanged.
        """
        swaps, fits = best_swaps(self.shapes, self.typical)
        calf = self._among("triceps_surae")
        typical = fits.mean() >= _LEAST_FIT and (not calf.any() or fits[calf].mean() >= _LEAST_FIT)
        running = self.may_be_running and self.stance < 0.5
        return (
            (swaps, float(fits.mean())) if typical and not running else ([], self.shift.unshifted)
        )

    @property
    def out_of_phase(self) -> bool:
        """Whether the cycles fit typical walking, but only when shifted."""
        if not self.can_be_judged:
            return False
        shift, calf = self.shift, self._among("triceps_surae")
        least = _LEAST_FIT_IF_RUNNING if self.may_be_running else _LEAST_FIT
        # One group of muscles with a burst out of place fits at some shift. The rest must agree.
        groups = [shift.fits[own].mean() for own in (calf, ~calf) if own.any()]
        return (
            abs(shift.delay) > NEAR
            and shift.fit >= max(least if len(groups) > 1 else 0.6, shift.unshifted + _LEAST_GAIN)
            and min(groups) >= 0.25
            and not self.extensors_together
        )

    def stretch(self) -> tuple[float, float] | None:
        """Find the factor on the events' times at which the cycles fit far better, with that fit.

        The first cycles show a gross error of a rate, and cycles from all over a slight one.
        """
        files = [cycle.trial for cycle in self.cycles]
        cycles = self.of_file(max(files, key=files.count)).cycles
        if len(cycles) < 3 or not self.can_be_judged:
            return None
        span = (cycles[-1].end_s - cycles[0].start_s) / self.stride_s
        searches = (
            (cycles[:6], 2 ** np.linspace(-1.1, 1.1, 155)),
            (_spread(cycles, 12), 1 + np.linspace(-1, 1, 61) * min(2 / span, 0.2)),
        )
        for some, factors in searches:
            own = shapes(self.curves(some, factors))
            inside = own.any(axis=(0, 3)).sum(axis=1)
            fits = shifted_fits(own.sum(axis=2), self.typical[:, None]).mean(axis=0).max(axis=1)
            fits = np.where(inside >= 3, fits / np.maximum(inside, 1), 0)
            if fits.max() >= max(SOUND_FIT, fits[len(fits) // 2] + 0.2):
                return float(factors[fits.argmax()]), float(fits.max())
        return None


def _spread(cycles: Segments, most: int) -> Segments:
    return cycles[:: -(-len(cycles) // most)]


def gait_pattern(levels: Trials, cycles: Segments) -> GaitPattern:
    """Gather the muscles that have a typical pattern, and a level that moves."""
    moving = {c.label for trial in levels for c in trial.emg if c.data.any()}
    patterns = {
        c.label: pattern[0]
        for c in levels[0].emg
        if c.label in moving and (pattern := typical_walking(c.label)) is not None
    }
    smooth = tuple(
        [
            replace(c, data=gaussian_filter1d(c.data, _SMOOTHING_S * c.rate_hz))
            for c in trial.emg
            if c.label in patterns
        ]
        for trial in levels
    )
    typical = shapes(np.array(list(patterns.values()))) if patterns else np.empty((0, 0))
    return GaitPattern(tuple(patterns), smooth, cycles, typical)
