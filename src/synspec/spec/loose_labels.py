"""The muscles that a label may stand for if it is not spelt by the rules of `label_words`.

These readings are weaker. `init` takes one only where the file's other labels support it.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from synspec.model.recording import Side
from synspec.spec.label_words import SIDE_WORDS, UNSURE_SIDES, muscle_names, muscles_spelt, words_of
from synspec.spec.labels import LabelMatch, SidePlace, names_other_signal

_VOWELS = "aeiou"
# Our choices. In a shorter word, one wrong letter or a few consonants fit too many muscles.
_LEAST_MISTYPED, _LEAST_CONSONANTS = 6, 4
_LONGEST = 40
# Words of anatomy that lie one letter from a word of the vocabulary, and mean something else.
_REAL_WORDS = re.compile(r"abdu[ck]t.*|abdutt.*|min(or|im.*)|menor|.*[^a-z].*")
# The medial or lateral part of a muscle that has one name for both.
_HEAD = re.compile(
    r"(?:medial|med|m|lateral|lat|l)(sol.*)|(sol(?:eus)?)(?:medial|med|m|lateral|lat)"
)


def loose_readings(label: str) -> list[LabelMatch]:
    """List the ways to read a label with a side joined to it, a head, no vowels, or one error."""
    words = words_of(label[: 5 * _LONGEST])
    if not words or len("".join(words)) > _LONGEST or names_other_signal(label):
        return []
    # A lone S or D may be a side, and must not pass for the name's last consonant.
    if len(words) > 1 and {words[0], words[-1]} & set(UNSURE_SIDES):
        return []
    found = [
        LabelMatch(muscle, side, False, place, "".join(rest))
        for rest, side, place in _without_side(words)
        for muscle in _muscles(tuple(rest))
    ]
    return list(dict.fromkeys(found))


def _without_side(words: list[str]) -> Iterator[tuple[list[str], Side | None, SidePlace]]:
    if apart := [n for n, word in enumerate(words) if word in SIDE_WORDS]:
        for n in apart:
            yield words[:n] + words[n + 1 :], SIDE_WORDS[words[n]], "after" if n else "before"
        return
    yield words, None, "none"
    for letters in ("r", "l", "rt", "lt", "dx", "sx"):
        side = SIDE_WORDS[letters]
        if words[0].startswith(letters):
            yield [words[0][len(letters) :], *words[1:]], side, "before"
        if words[-1].endswith(letters):
            yield [*words[:-1], words[-1][: -len(letters)]], side, "after"


@lru_cache(maxsize=4096)
def _muscles(words: tuple[str, ...]) -> tuple[str, ...]:
    squeezed = "".join(words)
    if len(squeezed) < 2 or any(map(_REAL_WORDS.fullmatch, words)):
        return ()
    if exact := muscles_spelt(words):
        return exact
    if head := _HEAD.fullmatch(squeezed):
        return muscles_spelt((head[1] or head[2],))
    names = [(name, muscle) for name, muscle, may_clip in muscle_names() if may_clip]
    found = [muscle for name, muscle in names if _mistyped(words, name)]
    found = found or [muscle for name, muscle in names if _without_vowels(words, name)]
    return tuple(dict.fromkeys(found))


def _mistyped(words: Sequence[str], name: Sequence[str]) -> bool:
    """Say whether one error in a whole word, or in the whole name, parts the words from a name."""
    whole = "".join(name)
    if len(whole) >= _LEAST_MISTYPED and _one_error("".join(words), whole):
        return True
    if len(words) != len(name):
        return False
    wrong = [(word, own) for word, own in zip(words, name, strict=True) if not own.startswith(word)]
    return len(wrong) == 1 and len(wrong[0][1]) >= _LEAST_MISTYPED and _one_error(*wrong[0])


def _one_error(typed: str, meant: str) -> bool:
    """Tell a letter that is wrong, missing, extra, or exchanged with the next; never the first."""
    if abs(len(typed) - len(meant)) > 1 or typed[:1] != meant[:1]:
        return False
    pairs = enumerate(zip(typed, meant, strict=False))
    at = next((n for n, (a, b) in pairs if a != b), min(len(typed), len(meant)))
    one, other = typed[at:], meant[at:]
    exchanged = one[:2] == other[:2][::-1] and one[2:] == other[2:]
    return one[1:] == other[1:] or one[1:] == other or one == other[1:] or exchanged


def _without_vowels(words: Sequence[str], name: Sequence[str]) -> bool:
    """Say whether the label is a start of each word of a name, with vowels left out."""
    squeezed = "".join(words)
    consonants = re.sub(f"[{_VOWELS}]", "", "".join(name))
    if squeezed[0] not in (word[0] for word in name):
        return False
    if len(re.sub(f"[{_VOWELS}]", "", squeezed)) < min(_LEAST_CONSONANTS, max(len(consonants), 3)):
        return False
    orders = [name, name[::-1]] if len(name) == 2 else [name]
    return any(_spells(squeezed, order) for order in orders)


def _spells(letters: str, name: Sequence[str]) -> bool:
    if not name or not letters:
        return not name and not letters
    word, at = name[0], 0
    for used, letter in enumerate(letters, 1):
        # The first letter of a word stays, also if it is a vowel. A double letter may be single.
        while 0 < at < len(word) and word[at] != letter and word[at] in _VOWELS + word[at - 1]:
            at += 1
        if at == len(word) or word[at] != letter:
            return False
        at += 1
        if used >= 2 and _spells(letters[used:], name[1:]):
            return True
    return False
