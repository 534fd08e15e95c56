"""Make the side a factor where both legs were analysed: left and right, or affected and not."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from synspec.errors import listing
from synspec.group.members import Member
from synspec.spec.labels import side_named
from synspec.spec.side_roles import (
    AFFECTED,
    DOMINANT,
    OPPOSITE,
    is_side_cell,
    role_named,
    roles_by_columns,
)

SIDE = "side"


def side_meant(text: str) -> str:
    """Give the role or the leg that a level spells; or nothing."""
    return role_named(text) or side_named(text) or ""


def sides_of(factors: Mapping[str, str], leg: str) -> set[str]:
    """Give all that a recording's side can be called: its leg, and its roles."""
    stated = side_meant(factors.get(SIDE, ""))
    leg = leg or (stated if stated not in OPPOSITE else "")
    return {leg, *roles_by_columns(factors, leg), stated if stated in OPPOSITE else ""} - {""}


def with_sides(
    members: Sequence[Member], asked: Collection[str], warnings: list[str]
) -> list[Member]:
    """Give the members the factor `side`, where they would otherwise be pooled over their legs.

    The columns that only say which side is which then stop being factors, unless `asked` for.
    """
    own = _own_factor(members)
    stated = [side_meant(member.factors.get(own, "")) for member in members]
    legs = [m.leg or ("" if s in OPPOSITE else s) for m, s in zip(members, stated, strict=True)]
    roles = [
        {said} if said in OPPOSITE else roles_by_columns(member.factors, leg)
        for member, said, leg in zip(members, stated, legs, strict=True)
    ]
    every: set[str] = set().union(*roles)
    both = _with_several(members, [leg or s for leg, s in zip(legs, stated, strict=True)])
    declared = any(SIDE in member.factors for member in members)
    if not both and (declared or not (SIDE in asked or every.issuperset(AFFECTED))):
        return [*members]
    pair = next((pair for pair in (AFFECTED, DOMINANT) if every.intersection(pair)), None)
    if not pair and (own or (both and _told_apart(members, legs))) and SIDE not in asked:
        return [*members]
    levels = [min(found.intersection(pair), default="") for found in roles] if pair else legs
    name = SIDE
    if own and all(level == said for level, said in zip(levels, stated, strict=True) if level):
        # The study's own factor says it already, and keeps its name and its words.
        name, spelt = SIDE if SIDE in asked else own, {"": ""}
        levels = [
            spelt.setdefault(level, member.factors.get(own, ""))
            for member, level in zip(members, levels, strict=True)
        ]
    elif declared and own != SIDE:
        warnings.append(
            "The study's factor `side` does not tell a subject's two legs apart, so the leg that "
            "each recording analyses is used in its place. If that column gives the affected side, "
            "name it `affected_side`, and run the study again."
        )
    columns = {column for member in members for column in member.factors if role_named(column)}
    columns = {c for c in columns if any(side_named(m.factors.get(c, "")) for m in members)}
    warnings += _unread(members, columns)
    if pair and (alike := both - _with_several(members, levels)):
        warnings.append(
            f"{listing(sorted(alike), most=5)}: the two legs are averaged, because the study does "
            f"not give one as {pair[0]} and the other as {pair[1]}. If one leg is {pair[0]}, write "
            f"left or right in a column `{pair[0]}_side` of the participants table."
        )
    dropped = ({own, *columns} - set(asked)) | {name}
    return [
        replace(
            member,
            factors={k: v for k, v in member.factors.items() if k not in dropped}
            | ({name: level} if level else {}),
        )
        for member, level in zip(members, levels, strict=True)
    ]


def is_affected_side(members: Sequence[Member], name: str) -> bool:
    """Say whether a factor sets affected legs against unaffected ones in the same subjects."""
    roles = [role_named(member.factors.get(name, "")) for member in members]
    return bool(_with_several(members, [role if role in AFFECTED else "" for role in roles]))


def _with_several(members: Sequence[Member], levels: Sequence[str]) -> set[str]:
    """Name the subjects whose members have more than one of these levels."""
    seen: dict[str, set[str]] = {}
    for member, level in zip(members, levels, strict=True):
        seen.setdefault(member.subject, set()).update({level} - {""})
    return {subject for subject, own in seen.items() if len(own) > 1}


def _own_factor(members: Sequence[Member]) -> str:
    """Name the study's factor whose levels are sides and differ within a subject, if it has one."""
    for name in dict.fromkeys(name for member in members for name in member.factors):
        sides = [side_meant(member.factors.get(name, "")) for member in members]
        # A turn to the left is no leg: legs must be the ones that were analysed.
        pairs = zip(members, sides, strict=True)
        agrees = all(s in ("", m.leg or s, *OPPOSITE) for m, s in pairs)
        if agrees and _with_several(members, sides) and not role_named(name):
            return name
    return ""


def _told_apart(members: Sequence[Member], legs: Sequence[str]) -> bool:
    """Say whether the study's factors never put two legs of a subject at the same levels."""
    first: dict[object, str] = {}
    return all(
        first.setdefault((member.subject, frozenset(member.factors.items())), leg) == leg
        for member, leg in zip(members, legs, strict=True)
    )


def _unread(members: Sequence[Member], columns: Collection[str]) -> list[str]:
    return [
        f"'{level}' in the column `{column}` is not a side. Write left, right or both, or leave "
        "the cell empty, and run the study again."
        for column in sorted(columns)
        for level in dict.fromkeys(member.factors.get(column, "") for member in members)
        if not is_side_cell(level)
    ]
