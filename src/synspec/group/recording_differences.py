"""Warn where groups or sites differ in how they were recorded: in baseline noise, or in delay."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from synspec.conform.centres import NOTABLE_BASELINE
from synspec.errors import listing
from synspec.group.common_muscles import common_to
from synspec.group.designs import is_score, varying_factors
from synspec.group.members import Member
from synspec.methods.effect_tables import ALPHA
from synspec.methods.lag import shared_lag
from synspec.methods.statistics import two_samples
from synspec.model.arrays import Floats

_MOST_LEVELS = 30
_Levels = dict[str, list[Member]]


def recording_warnings(members: Sequence[Member]) -> Iterator[str]:
    """Compare the levels of each factor, and the folders if no factor tells them apart."""
    muscles = common_to([member.muscles for member in members])
    seen: list[set[frozenset[str]]] = []
    names = [name for name in varying_factors(members) if not is_score(members, name)]
    for name in [*(name for name in names if name != "analysis"), None]:
        levels: _Levels = {}
        for member in members:
            if level := member.factors.get(name) if name else member.folder:
                levels.setdefault(level, []).append(member)
        split = {frozenset(member.label for member in own) for own in levels.values()}
        if muscles and 1 < len(levels) <= _MOST_LEVELS and split not in seen:
            seen.append(split)
            what = f"The levels of '{name}'" if name else "The folders"
            yield from _baselines(what, levels, muscles)
            yield from _lags(name or "folder", levels, muscles)


def _by_subject(members: Sequence[Member], values: Sequence[Floats]) -> Floats:
    own: dict[str, list[Floats]] = {}
    for member, value in zip(members, values, strict=True):
        own.setdefault(member.subject, []).append(value)
    return np.array([np.mean(each, axis=0) for each in own.values()])


def _rows(member: Member, muscles: Sequence[str]) -> list[int]:
    return [member.muscles.index(muscle) for muscle in muscles]


def _baselines(what: str, levels: _Levels, muscles: Sequence[str]) -> Iterator[str]:
    found = {}
    for level, members in levels.items():
        known = [(m, m.baseline[_rows(m, muscles)]) for m in members if m.baseline is not None]
        if known:
            found[level] = _by_subject(*zip(*known, strict=True)).mean(axis=1)
    if not any(_differ(a, b) for a, b in combinations(found.values(), 2)):
        return
    shown = listing((f"{level} {own.mean():.1f} %" for level, own in found.items()), most=8)
    removed = all(member.baseline_removed for own in levels.values() for member in own)
    yield (
        f"{what} differ in baseline, as a share of each muscle's peak: {shown}. That is noise or "
        "tonic activity. "
    ) + (
        "The protocol removed it, so it hardly changes the synergies, but tVAF₁ includes it."
        if removed
        else "A higher baseline alone gives a higher VAF and fewer synergies, so it may explain "
        "other differences. To remove it, use a protocol with `baseline`, such as gait-multicentre."
    )


def _differ(a: Floats, b: Floats) -> bool:
    apart = a.max() < b.min() or b.max() < a.min()
    significant = min(len(a), len(b)) > 1 and two_samples(a, b, paired=False).p < ALPHA
    return bool(abs(a.mean() - b.mean()) >= NOTABLE_BASELINE and (apart or significant))


def _lags(name: str, levels: _Levels, muscles: Sequence[str]) -> Iterator[str]:
    means = {}
    for level, members in levels.items():
        known = [
            (m, m.envelopes[:, _rows(m, muscles)].T)
            for m in members
            if m.envelopes is not None and m.timeline.circular
        ]
        if known:
            means[level] = _by_subject(*zip(*known, strict=True)).mean(axis=0)
    lags = [
        f"{abs(lag):.0f} % of the cycle later in '{a if lag > 0 else b}' than in "
        f"'{b if lag > 0 else a}'"
        for a, b in combinations(means, 2)
        if (lag := shared_lag(means[a], means[b])) is not None
    ]
    if lags:
        yield (
            f"By {name}, nearly all muscles are active {listing(lags, most=4)}. An EMG system with "
            "a delay gives such a lag, and so can another speed or a disorder. It was not "
            "corrected. Check `emg_delay_ms` in the studies."
        )
