"""Suggest the muscle and side that a channel's label stands for."""

import re
from dataclasses import dataclass
from functools import cache

from synspec.model.recording import Side
from synspec.spec.builtin import vocabulary
from synspec.spec.muscles import in_order

_SIDES: dict[str, Side] = {
    **dict.fromkeys(("r", "rt", "right", "dx", "re", "rechts"), "right"),
    **dict.fromkeys(("l", "lt", "left", "sx", "li", "links"), "left"),
}
_FILLER = re.compile(r"s?emg|voltage|sensor|channel|ch|raw|muscle|m|[muμ]?v|ipsi(lateral)?|\d+")
_CONTRA = ("contra", "contralateral")
_LEAST_CUT_NAME = 12  # letters that a label cut short must still have


@dataclass(frozen=True)
class Reading:
    """One way to read a label. `contra` is for one that names the other side as such."""

    muscle: str
    side: Side | None = None
    contra: bool = False

    def name_for(self, analysed: Side | None) -> str:
        """Give the canonical name when this side is the analysed one."""
        other = self.contra or (self.side is not None and self.side != analysed)
        return self.muscle + "_contra" * other


def readings(label: str) -> list[Reading]:
    """List the ways to read a label: none if it names no muscle, several if it is ambiguous."""
    # A device or a subject may stand before the muscle, and a channel's kind after it.
    for part in (label, *reversed(re.split(r"[.:/]| - ", label))):
        if found := _readings(_words(part)):
            return found
    return []


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=EMG)|(?<=EMG)(?=[A-Z])", " ", text)
    words = re.findall(r"[^\W\d_]+|\d+", spaced.casefold())
    return [word for word in words if not _FILLER.fullmatch(word)]


def _readings(words: list[str]) -> list[Reading]:
    contra = any(word in _CONTRA for word in words)
    words = [word for word in words if word not in _CONTRA]
    if not words:
        return []
    splits: list[tuple[list[str], Side | None]] = [(words, None)]
    splits += [(words[:i] + words[i + 1 :], _SIDES[w]) for i, w in enumerate(words) if w in _SIDES]
    if words[0][0] in "rl":
        splits.append(([words[0][1:], *words[1:]], _SIDES[words[0][0]]))
    for lookup in (_exact, _shortened):
        found = [Reading(m, side, contra) for rest, side in splits for m in lookup(rest)]
        if found:
            return list(dict.fromkeys(found))
    # LDI and LDC: a muscle of the same side and of the other.
    if len(words) == 1 and words[0].endswith("c"):
        return [Reading(muscle, None, True) for muscle in _exact([f"{words[0][:-1]}i"])]
    return []


@cache
def _names() -> list[tuple[list[str], str]]:
    return [
        (re.findall(r"[a-z]+", name.lower()), muscle)
        for muscle, aliases in vocabulary().items()
        for name in (muscle, *aliases)
    ]


def _exact(words: list[str]) -> tuple[str, ...]:
    squeezed = "".join(words)
    return in_order({muscle for name, muscle in _names() if "".join(name) == squeezed})


def _shortened(words: list[str]) -> tuple[str, ...]:
    """Match a name that was cut at its end, or each of whose words was abbreviated."""
    squeezed = "".join(words)

    def fits(name: list[str]) -> bool:
        if len(squeezed) >= _LEAST_CUT_NAME and "".join(name).startswith(squeezed):
            return True
        return (
            len(words) == len(name)
            and len(squeezed) >= 5
            and any(all(map(str.startswith, order, words)) for order in (name, name[::-1]))
        )

    return in_order({muscle for name, muscle in _names() if fits(name)})
