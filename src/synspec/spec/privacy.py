"""Recognise, by its content and in any language, a column that may identify people."""

import re
from collections import defaultdict
from collections.abc import Sequence

from synspec.model.text import fold

# More texts than this sort nobody into groups.
_MOST_LEVELS = 12
_PERSONAL_TITLE = re.compile(
    r"((first|last|full|given|family|sur|subject|participant|patient)_?)?name|initials|dob"
    r"|date_?of_?birth|birth_?(date|day)|e.?mail|(tele)?phone|address"
)
# In a table of few people every level may be one person's, as a name is. These are known not to be.
_USUAL_TITLE = re.compile(
    r"(.*_)?(group|condition|side|leg|foot|visit|session|speed|task|lab|site|cent(re|er)|arm"
    r"|treatment|diagnosis|cohort|hand|handedness|eyes|movement)"
)
_USUAL_LEVEL = re.compile(r".|left|right|both|yes|no|true|false|controls?|patients?|healthy|i+v?")
_DATE = re.compile(
    r"\d{1,4}\s*([-./年년])\s*\d{1,2}\s*(\1|[月월])\s*\d{1,4}"  # 1960-01-02, 2.1.60, 1960年1月2日
    r"|\d{1,2}\W*[^\W\d].{1,20}\b(19|20)\d\d\b(?!\s*hz)"  # 2 janv. 1960
    r"|\b\d{1,2}-[^\W\d]{3,}-\d\d\b"  # 2-Jan-60
    r"|(?<![\d.,])(19|20)\d\d[-_/]?(0[1-9]|1[0-2])(\d\d|[-_/]\d\d)?(?!\d)"  # 19600102, 1960-01
    r"|[^\W\d]{3,}\W+\d{1,2}\W+(19|20)\d\d\b"  # January 2, 1960
)
_CONTACT = re.compile(r"\S@\S+\.\w|\+?(\d[ ()/-]{0,2}){7,}")
_MEASUREMENT = re.compile(
    r"[-+−]?(\d{1,3}|\d*[.,]\d+(e[-+]?\d\d?)?)\s*(%|[^\W\d]{1,2}(/[^\W\d])?)?"
)


def holds_date(text: str) -> bool:
    """Say whether there is a calendar date in a text."""
    return bool(_DATE.search(fold(text)))


def personal_content(text: str) -> str:
    """Say what a single text seems to hold, if that may identify a person."""
    if _MEASUREMENT.fullmatch(plain := fold(text)):
        return ""
    if holds_date(plain):
        return "dates"
    return "contact details or record numbers" if _CONTACT.search(plain) else ""


def identifying(title: str, cells: Sequence[tuple[str, str]]) -> str:
    """Say what a column seems to hold, if that may identify people.

    Parameters
    ----------
    cells : sequence of (str, str)
        Each row's subject and value, without the blank ones.
    """
    holders: dict[str, set[str]] = defaultdict(set)
    for subject, cell in cells:
        holders[fold(cell)].add(subject)
    if _PERSONAL_TITLE.fullmatch(title):
        return "personal details"
    texts = {text: who for text, who in holders.items() if not _MEASUREMENT.fullmatch(text)}
    if found := max(map(personal_content, texts), default=""):
        return found
    if _USUAL_TITLE.fullmatch(title):
        return ""
    unusual = [who for text, who in texts.items() if not _USUAL_LEVEL.fullmatch(text)]
    people, alone = {subject for subject, _ in cells}, [who for who in unusual if len(who) == 1]
    if len(people) == 1 < len(holders):  # one person's conditions
        return ""
    if len(unusual) > _MOST_LEVELS or 2 * len(set().union(*alone)) > len(people):
        return "names or record numbers"
    return ""
