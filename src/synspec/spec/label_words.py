"""The words of a channel's label, and the muscles whose names they spell or abbreviate."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache

from synspec.model.recording import Side
from synspec.spec.builtin import translations, vocabulary
from synspec.spec.muscles import in_order

_RIGHT = """r rt right dx dex dexter destro destra re rechts rechter droit droite der dcha dcho
derecho derecha"""
_LEFT = """l lt left sx sn sin sinister sinistro sinistra li links linker gauche izq izda izdo
izquierdo izquierda"""
SIDE_WORDS: dict[str, Side] = {
    **dict.fromkeys(_RIGHT.split(), "right"),
    **dict.fromkeys(_LEFT.split(), "left"),
}
# Droit, gauche, izquierdo and sinistro, but also dominant, ipsilateral, short or superior.
UNSURE_SIDES = ("d", "g", "i", "s")
_FILLER = re.compile(
    r"s?emg|voltage|volts?|analog|sensor|channel|chan|canale?|kanal|ch|raw|signal|filt(ered)?"
    r"|env(elope)?|rms|muscle|musculus|musculo|muscolo|muskel|[muμ]v|ipsi(lateral)?|\d+"
    r"|leg|side|im|delsys|trigno|avanti|noraxon|ultium|cometa|myon|bts"
)
# The M. of musculus, and the small words within a name.
_PARTICLE = re.compile(
    r"(?<![^\W_])[Mm]\.\s*(?=[^\W\d_]{5})|(?<=\s)(of|the)(?=\s)"
    r"|(?<=\w{5}\s)(de l[ao]s?|de|du|des|del|dell[ae])(?=\s\w{4})|(?<=\s)(de l|dell)['\u2019]"
)
# Where words are run together; and the V of volts, which elsewhere is a vastus.
_JOINT = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z][a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=EMG|[rl]\b)"
    r"|(?<=EMG)(?=[A-Za-z])|(?i:(?<=\bright)|(?<=\bleft)|(?=(right|left)\b)|[(\[,] ?V\b)"
)
_LEAST_CLIPPED = 4  # letters that a name which was clipped or abbreviated must still have
_LEAST_CUT = 12  # and one whose last words were cut off


def words_of(text: str) -> list[str]:
    """Split a label into plain lower-case words, without those that say nothing of the muscle."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    spaced = _JOINT.sub(" ", _PARTICLE.sub(" ", plain))
    return [w for w in re.findall(r"[^\W\d_]+|\d+", spaced.casefold()) if not _FILLER.fullmatch(w)]


@cache
def muscle_names() -> list[tuple[tuple[str, ...], str, bool]]:
    """Give each name's words, its muscle, and whether it may be abbreviated."""
    return [
        (tuple(words_of(spelt)), muscle, not name.isupper())
        for muscle, aliases in vocabulary().items()
        for name in (muscle, *aliases, *translations().get(muscle, ()))
        for spelt in {name, name.replace("ä", "ae").replace("ö", "oe").replace("ü", "ue")}
    ]


@lru_cache(maxsize=4096)
def muscles_spelt(words: tuple[str, ...]) -> tuple[str, ...]:
    """Give the muscles with this very name, or else those whose name it abbreviates."""
    squeezed = "".join(words)
    if not squeezed or (len(words) > 1 and words[-1] in UNSURE_SIDES):  # GM_D is not GMD
        return ()
    if len(words) > 1 and words[0] in UNSURE_SIDES and len(words[1]) <= 2:  # nor G RA gracilis
        return ()
    exact = {muscle for name, muscle, _ in muscle_names() if "".join(name) == squeezed}
    if exact or len(squeezed) < _LEAST_CLIPPED:
        return in_order(exact)
    clipped = [(name, muscle) for name, muscle, may_clip in muscle_names() if may_clip]
    return in_order(
        {muscle for name, muscle in clipped if _abbreviates(words, name)}
        or {
            muscle
            for name, muscle in clipped
            if len(squeezed) >= _LEAST_CUT and "".join(name).startswith(squeezed)
        }
    )


def _abbreviates(words: Sequence[str], name: Sequence[str]) -> bool:
    if len(words) == 1 and "".join(name).startswith(words[0]) and name[0] == "semi":
        return True
    return _pieces(words, name) or (len(name) == 2 and _pieces(words, name[::-1]))


def _pieces(words: Sequence[str], name: Sequence[str]) -> bool:
    """Say whether the words, in order, divide into a start of each word of the name."""
    if not words or not name:
        return not words and not name
    first, *rest = words
    return any(
        _pieces([first[size:], *rest] if first[size:] else rest, name[1:])
        for size in range(1, len(first) + 1)
        if name[0].startswith(first[:size])
    )
