"""Flag two channels that seem to be exchanged: `swapped_channels`.

A gait disorder can make two muscles fit typical walking better when they are exchanged. So a swap
is likely only with evidence that does not rest on those two curves and the typical pattern alone.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from synspec.errors import listing
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.tasks.gait.pattern import GaitPattern
from synspec.methods.walking import Swap, shapes, swaps_between
from synspec.model.flags import Flag
from synspec.model.table import Table
from synspec.spec.anatomy import overlap
from synspec.spec.fixes import leave_out_files, map_channels
from synspec.spec.muscles import muscles_in_prose, parse_muscle

MISMATCHES_TABLE = "other_recordings"
TABLES[MISMATCHES_TABLE] = TableKind(
    "Signal quality", folded=True, of_flags=True, stays_at_site=True
)

# Muscles that fire together even in most gait disorders.
_SYNERGISTS = ("triceps_surae", "vasti", "hamstrings", "gluteals")
# Correlations of mean cycles. A synergist must fit typical walking as it is labelled, match the
# other channel of the pair, and not match the channel that is labelled as its partner.
_SYNERGIST_FITS, _SYNERGIST_MATCHES, _SYNERGIST_DIFFERS = 0.45, 0.65, 0.3
# By how much the pair's summed fit to typical walking must change, to tell which of two recordings
# has the swap.
_TELLING_GAIN = 0.3
# Crouch gait that comes or goes between two visits looks like a swap of rectus femoris and the
# calf. The other muscles then correlate at up to 0.86 in simulations, and at 0.9 or more between a
# real patient's walks of one day.
_UNCHANGED_GAIT = 0.9
# By the muscle that is exchanged with a calf muscle.
_LOOK_ALIKES = {
    "quadriceps": "crouch gait and toe-walking, where the calf fires at foot strike and the "
    "quadriceps work through stance",
    "hamstrings": "crouch gait and toe-walking, where the calf fires at foot strike and the "
    "hamstrings work through stance",
    "tibialis_anterior": "toe-walking and foot drop, where the calf fires at foot strike and "
    "tibialis anterior does not",
}
_ANY_DISORDER = "crouch gait, toe-walking, foot drop and stiff-knee gait"

# A recording's mean cycle of each muscle, at even steps.
MeanCycles: TypeAlias = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Mismatch:
    """Two muscles that match another recording of the same leg only when they are exchanged.

    Attributes
    ----------
    before, after : float
        Their mean correlation with that recording, as labelled and when exchanged.
    rest : float
        That of the other muscles.
    """

    recording: str
    first: str
    second: str
    before: float
    after: float
    rest: float


def mismatches(own: MeanCycles, others: Mapping[str, MeanCycles]) -> tuple[Mismatch, ...]:
    """Compare a recording with others of the same leg, which are given by name."""
    found = []
    for name, other in others.items():
        if muscles := [muscle for muscle in own if muscle in other]:
            pair = (shapes(np.array([cycles[m] for m in muscles])) for cycles in (own, other))
            found += [
                Mismatch(
                    name,
                    muscles[swap.first],
                    muscles[swap.second],
                    swap.before,
                    swap.after,
                    swap.rest,
                )
                for swap in swaps_between(*pair)
            ]
    return tuple(found)


def swap_flags(
    walk: GaitPattern,
    swaps: Sequence[Swap],
    others: Sequence[Mismatch],
    channels: Mapping[str, Any],
) -> Iterator[Flag]:
    """Flag the pairs that fit typical walking better exchanged, or the leg's other recordings."""
    typical = {(walk.muscles[swap.first], walk.muscles[swap.second]): swap for swap in swaps}
    for pair in dict.fromkeys([*typical, *((other.first, other.second) for other in others)]):
        if not set(pair) <= set(walk.muscles):
            continue
        own = [other for other in others if (other.first, other.second) == pair]
        if (flag := _flag(walk, pair, typical.get(pair), own, "recording")) is None:
            continue
        exchanged = dict(zip(pair, (channels[muscle] for muscle in pair[::-1]), strict=True))
        fix = map_channels(f"Exchange {muscles_in_prose(pair)}", exchanged)
        # Exchanging sound channels would corrupt the data, so no fix is offered on a mere doubt.
        yield replace(flag, fixes=(fix,)) if flag.certainty == "likely" else flag


def swap_flags_of_files(files: Mapping[int, GaitPattern], names: Sequence[str]) -> list[Flag]:
    """Flag the pairs that are exchanged in only some of a recording's files."""
    cycles = {names[index]: own.mean_cycles() for index, own in files.items()}
    found: dict[tuple[str, ...], dict[int, Flag]] = {}
    for index, own in files.items():
        others = mismatches(cycles[names[index]], cycles)
        for pair in dict.fromkeys((other.first, other.second) for other in others):
            alike = [other for other in others if (other.first, other.second) == pair]
            if flag := _flag(own, pair, None, alike, "file"):
                found.setdefault(pair, {})[index] = flag
    flags = []
    for of_pair in found.values():
        index, flag = min(of_pair.items(), key=lambda item: item[1].certainty != "likely")
        named = [
            names[n] for n, own_flag in of_pair.items() if own_flag.certainty == flag.certainty
        ]
        message = f"{listing(named, most=12)} ({len(named)} of {len(files)} files): {flag.message}"
        fixes = (leave_out_files(named),) if flag.certainty == "likely" else ()
        flags.append(replace(flag, message=message, file=index + 1, fixes=fixes))
    return flags


def _flag(
    walk: GaitPattern, pair: tuple[str, str], swap: Swap | None, others: list[Mismatch], noun: str
) -> Flag | None:
    gain = walk.gain_of_exchanging(*pair)
    if swap is None and gain < -_TELLING_GAIN:
        return None  # it is the other recording that has the swap
    evidence = []
    if swap:
        evidence.append(
            f"match typical walking much better when they are exchanged (r = {swap.after:.2f} "
            f"then, {swap.before:.2f} as they are)"
        )
    if others:
        names = listing((f"'{other.recording}'" for other in others), most=3)
        evidence.append(
            f"match the same leg in the {noun}{'s' if len(others) > 1 else ''} {names} only when "
            f"they are exchanged (r = {others[0].after:.2f} then, "
            f"{others[0].before:.2f} as they are)"
        )
    message = f"The channels of {muscles_in_prose(pair)} {', and '.join(evidence)}."
    supporter, opposed = _synergists(walk, pair)
    bases = [parse_muscle(muscle).base for muscle in pair]
    like_crouch = "rectus_femoris" in bases and any(overlap(b, "triceps_surae") for b in bases)
    same_gait = [own for own in others if not like_crouch or own.rest >= _UNCHANGED_GAIT]
    likely = not opposed and bool(supporter or (same_gait and gain > _TELLING_GAIN))
    if likely:
        remedy = (
            "exchange the two under `channels` in the study"
            if noun == "recording"
            else "leave such files out, or make them a recording with its own `channels`"
        )
        message += (
            f"{supporter} Their leads or labels were probably swapped. Check the lab's notes, and "
            f"if so {remedy}."
        )
    else:
        where = f" in one of these {noun}s" if others else ""
        message += (
            f" Their leads may have been swapped{where}, but nothing else shows that. Correct data "
            f"can look the same in {_look_alikes(pair)}. Change nothing unless the lab's notes "
            "confirm a swap."
        )
    return Flag(
        "swapped_channels",
        message,
        pair,
        cause="swapped_leads",
        certainty="likely" if likely else "possible",
        affects=("weights", "timing"),
    )


def _synergists(walk: GaitPattern, pair: tuple[str, str]) -> tuple[str, bool]:
    """Give a sentence on a synergist that shows the swap, and say whether one speaks against it."""
    own = dict(zip(walk.muscles, shapes(walk.shapes), strict=True))
    fits = dict(zip(walk.muscles, walk.near_fits, strict=True))
    supporter, opposed = "", False
    for muscle, other in (pair, pair[::-1]):
        for third in (third for third in walk.muscles if third not in pair):
            stays, moves = own[third] @ own[muscle], own[third] @ own[other]
            if _in_one(("quadriceps", *_SYNERGISTS), muscle, third):
                opposed |= stays >= _SYNERGIST_FITS and stays > moves
            # Rectus femoris goes its own way in crouch and stiff-knee gait, so it can speak for a
            # vastus, but no vastus can speak for it.
            speaks = _in_one(_SYNERGISTS, muscle, third) or (
                _in_one(("quadriceps",), muscle, third) and _in_one(("vasti",), muscle, muscle)
            )
            matches = moves >= _SYNERGIST_MATCHES and stays <= _SYNERGIST_DIFFERS
            if speaks and matches and fits[third] >= _SYNERGIST_FITS:
                supporter = (
                    f" The synergist {muscles_in_prose([third])} fits as it is labelled, and "
                    f"matches the channel of {muscles_in_prose([other])} (r = {moves:.2f}) instead "
                    f"of that of {muscles_in_prose([muscle])} (r = {stays:.2f})."
                )
    return supporter, bool(opposed)


def _in_one(groups: Sequence[str], one: str, other: str) -> bool:
    """Say whether two muscles of one leg belong to the same of these groups."""
    a, b = parse_muscle(one), parse_muscle(other)
    return a.contra == b.contra and any(overlap(a.base, g) and overlap(b.base, g) for g in groups)


def _look_alikes(pair: tuple[str, str]) -> str:
    bases = [parse_muscle(muscle).base for muscle in pair]
    if any(overlap(base, "triceps_surae") for base in bases):
        for group, patterns in _LOOK_ALIKES.items():
            if any(overlap(base, group) for base in bases):
                return patterns
    return _ANY_DISORDER


def mismatches_table(found: Sequence[Mismatch]) -> Table:
    """Tabulate the comparison with other recordings, as a result stores it."""
    return Table.of(
        MISMATCHES_TABLE,
        "Muscles that match another recording of this leg only when they are exchanged.",
        {
            "recording": "The other recording's id.",
            "first_muscle": "One of the two muscles.",
            "second_muscle": "The other one.",
            "r_as_labelled": "Their mean correlation with that recording's mean cycles.",
            "r_exchanged": "The same, when they are exchanged.",
            "r_of_the_rest": "That of the other muscles.",
        },
        map(astuple, found),
    )


def mismatches_from(table: Table | None) -> tuple[Mismatch, ...]:
    """Undo `mismatches_table`."""
    return tuple(Mismatch(*row.values()) for row in (table.rows() if table else ()))
