"""Join the methods of a cohort's results into one text."""

import re
from collections.abc import Iterator, Sequence

from synspec.errors import count, joined
from synspec.model.result import Provenance
from synspec.spec.study import place_of

_MOST_LEVELS = 12
# A number that stands alone, and so no part of a name, a version or a fingerprint.
_NUMBER = re.compile(r"(?<![\w.-])(\d+(?:\.\d+)?)(?![\w-]|\.\d)")
_PLURAL = re.compile(r"(ies|y|s)\b")


def cohort_sentence(results: Sequence[Provenance]) -> str:
    """Say how many people and recordings there were, and at which levels."""
    people = {
        (about.subject.id, place_of(about.factors)) if about.subject else (about.recording, ())
        for about in results
    }
    levels: dict[str, dict[str, int]] = {}
    for about in results:
        for name, level in about.factors.items():
            own = levels.setdefault(name, {})
            own[level] = own.get(level, 0) + 1
    by = [
        f"{name.replace('_', ' ')} ({', '.join(f'{level}: {n}' for level, n in own.items())})"
        for name, own in levels.items()
        if 1 < len(own) <= _MOST_LEVELS
    ]
    return (
        f"{count(len(results), 'recording')} of {count(len(people), 'subject')} were analysed one "
        f"by one{f', by {joined(by)}' if by else ''}."
    )


def merged(paragraphs: Sequence[Sequence[str]]) -> Iterator[str]:
    """Yield each sentence once, with ranges for numbers that differ, and how many it is true of."""
    forms: dict[tuple[str, int], list[str]] = {}
    order: list[tuple[str, int]] = []
    for sentences in paragraphs:
        place = 0
        seen: list[str] = []
        for sentence in sentences:
            form = _PLURAL.sub("", _NUMBER.sub("#", sentence))
            key = form, seen.count(form)
            seen.append(form)
            if key not in forms:
                order.insert(min(place + 1, len(order)), key)
            place = order.index(key) + 1
            forms.setdefault(key, []).append(sentence)
    for key in order:
        sentence, some = _with_ranges(forms[key]), len(forms[key])
        of = f" (in {some} of the {len(paragraphs)} recordings)." * (some < len(paragraphs))
        yield sentence.removesuffix(".") + of if of else sentence


def _with_ranges(sentences: Sequence[str]) -> str:
    """Join sentences that differ only in their numbers, which are every second piece of each."""
    pieces = []
    for index, own in enumerate(zip(*map(_NUMBER.split, sentences), strict=True)):
        if index % 2:
            pieces.append("–".join(dict.fromkeys((min(own, key=float), max(own, key=float)))))
        else:
            pieces.append(max(own, key=len))
    return "".join(pieces)
