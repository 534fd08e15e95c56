"""Text as people save it, and text that is safe to hand back to a spreadsheet."""

import codecs
import math
import re
import unicodedata

_MISSING = frozenset({"", "na", "n/a", "#n/a", "#na", "nan", "-nan", "null"})

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Read as Western text, other scripts give runs of accents, and Central European letters give signs
# inside words: Łydka becomes £ydka.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3}|[^\0-\x7f]{4}|\ufffd|[£¥¯¼¾³¹][a-zA-Z]{2}|[a-z]{3}[£¥¯¼¾³¹¿]|[a-z][¿³¹][a-z]"
)


def marked_encoding(head: bytes) -> str | None:
    """Name the encoding that a byte-order mark, or UTF-16's zero bytes, give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > min(len(head), 400) // 4 and min(even, odd) * 10 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def unmarked_encoding(raw: bytes) -> str:
    """Tell UTF-8, even with a stray byte in it, from the Western Windows code page."""
    text = raw.decode("utf-8", "replace")
    spoilt = text.count("\ufffd") - raw.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", "ignore")) - spoilt
    return "utf-8" if sound >= 2 * spoilt else "cp1252"


def encoding_of(raw: bytes) -> str:
    """Name the marked encoding, else UTF-8, else the Western Windows code page."""
    return marked_encoding(raw) or unmarked_encoding(raw)


def decode(raw: bytes) -> str:
    """Decode by `encoding_of`."""
    return raw.decode(encoding_of(raw), errors="replace")


def decode_field(raw: bytes) -> str:
    """Decode a field of fixed width, which ends at its first zero byte and is padded by spaces."""
    return decode(raw.partition(b"\0")[0]).strip()


def misread_word(text: str, *, western: bool) -> str | None:
    """Give a word that shows the text to be wrongly decoded, if there is one.

    `western` says that the Western code page was assumed, and not stated.
    """
    if text.isascii():
        return None
    words = re.findall(r"""[^ \t\r\n,;:"'|()\[\]{}]+""", text)
    odd = (w for w in words if (_NOT_WESTERN.search(w) if western else "\ufffd" in w))
    return next((word[:40] for word in odd), None)


def fold(label: str) -> str:
    """Reduce a label to what counts when it is matched: not its case, nor stray spaces."""
    return unicodedata.normalize("NFC", " ".join(label.split())).casefold()


def snake_case(label: str) -> str:
    """Spell a label as a name: ``Age Group`` as ``age_group``."""
    return fold(label).replace(" ", "_")


def spreadsheet_safe(cell: str) -> str:
    """Keep a text cell from being taken for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def number(cell: str, decimal: str = ".") -> float | None:
    """Give a cell's number, NaN for a missing one, or None for anything else.

    `decimal` holds the decimal marks that are accepted: ".", "," or ".,".
    """
    text = cell.strip().replace("−", "-").replace("\uff0e", ".")
    if "_" in text or ("." in text and "." not in decimal):
        return None
    try:
        return float(text.replace(",", ".") if "," in decimal else text)
    except ValueError:
        return math.nan if text.lower() in _MISSING else None


def not_a_number(file: str, line: int, column: str, cell: str, decimal: str) -> str:
    """Say why a cell was refused, and how to correct it."""
    place = f"{file}, line {line}: '{cell.strip()[:40]}' in column '{column}' is not a number"
    if number(cell.replace(".", "").replace(",", "")) is not None and set(cell) & {".", ","}:
        return (
            f"{place} with '{decimal}' as its decimal mark. Use one decimal mark in the whole "
            "table, and no thousands separators."
        )
    return f"{place}. Correct it, or leave the cell empty."
