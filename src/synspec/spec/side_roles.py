"""The roles that a leg can have, affected or dominant, and how studies spell them."""

import re
from collections.abc import Mapping

from synspec.model.text import fold
from synspec.spec.labels import side_named

# Each pair of roles that two legs can have. The first pair that a study states is used.
AFFECTED, DOMINANT = ("affected", "unaffected"), ("dominant", "non-dominant")
OPPOSITE = dict([AFFECTED, AFFECTED[::-1], DOMINANT, DOMINANT[::-1]])
_NOUNS = re.compile(r"^(sides?|legs?|limbs?|foot|lower)+|(sides?|legs?|limbs?|foot|lower)+$")
_ILL = r"affected|(hemi)?(paretic|plegic|paresis|plegia)|involved|injured|operated|impaired"
_ROLES = {
    "affected": re.compile(rf"(more|most)?({_ILL})"),
    "unaffected": re.compile(rf"(un|non|not|less|least)({_ILL})|sound|intact"),
    "dominant": re.compile(r"dominant|dominance"),
    "non-dominant": re.compile(r"(non|not)dominant"),
}
_BOTH = re.compile(r"both|bilateral|b|bil|lr|rl|left(and)?right|right(and)?left")
_NEITHER = re.compile(r"|none|no|neither|controls?|healthy")


def _bare(text: str) -> str:
    """Reduce a name to its letters and digits, without a word for the limb at either end."""
    return _NOUNS.sub("", re.sub(r"[\W_]", "", fold(text)))


def role_named(text: str) -> str:
    """Give the role that a level or a column's name spells, as `Paretic side` does; or nothing."""
    word = _bare(text)
    return next((role for role, spelling in _ROLES.items() if spelling.fullmatch(word)), "")


def roles_by_columns(columns: Mapping[str, str], leg: str) -> set[str]:
    """Give a leg's roles by such columns as `affected_side: left`."""
    roles = set()
    for name, level in columns.items():
        if leg and (role := role_named(name)):
            if _BOTH.fullmatch(_bare(level)):
                roles.add(role)
            elif named := side_named(level):
                roles.add(role if named == leg else OPPOSITE[role])
    return roles


def leg_with_role(role: str, columns: Mapping[str, str]) -> str:
    """Give the one leg to which a participants table's row gives a role; or nothing."""
    legs = [leg for leg in ("left", "right") if role in roles_by_columns(columns, leg)]
    return legs[0] if len(legs) == 1 else ""


def is_side_cell(text: str) -> bool:
    """Say whether a cell of such a column names a leg, both legs or neither."""
    return bool(side_named(text) or _BOTH.fullmatch(_bare(text)) or _NEITHER.fullmatch(_bare(text)))
