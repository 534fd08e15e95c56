"""What EDF has no field for, kept in its free-text fields as ``synspec key=value key=value``."""

from urllib.parse import quote, unquote

MARK = "synspec"
MISSING = "BAD_missing "
"""Starts an annotation over the missing samples of the channel whose label follows."""


def note(**values: object) -> str:
    """Spell the values that are not None, in printable ASCII."""
    pairs = (f"{k}={quote(str(v), safe='+:/')}" for k, v in values.items() if v is not None)
    return " ".join([MARK, *pairs])


def noted(field: str) -> dict[str, str] | None:
    """Undo `note`; None if the field holds no note."""
    words = field.split()
    if MARK not in words:
        return None
    pairs = (word.partition("=") for word in words[words.index(MARK) + 1 :])
    return {key: unquote(value) for key, _, value in pairs}
