"""Suggest the muscle and side that a channel's label stands for."""

import re
from dataclasses import dataclass, replace
from functools import cache

from synspec.model.recording import Side
from synspec.spec.builtin import vocabulary
from synspec.spec.muscles import in_order

_RIGHT = "r rt right dx dex destro destra re rechts droit droite derecho derecha"
_LEFT = "l lt left sx sin sinistro sinistra li links gauche izq izquierdo izquierda"
_SIDES: dict[str, Side] = {
    **dict.fromkeys(_RIGHT.split(), "right"),
    **dict.fromkeys(_LEFT.split(), "left"),
}
_FILLER = re.compile(
    r"s?emg|voltage|analog|sensor|channel|ch|raw|muscle|musculus|m|[muμ]?v|ipsi(lateral)?|\d+"
    r"|leg|side|im|delsys|trigno|avanti|noraxon|ultium|cometa|myon|bts"
)
# A sensor gives its muscle's name to its other signals too.
_NOT_EMG = re.compile(r"(acc|accel|acceleration|accelerometer|gyro?|gyroscope|imu)[xyz]?")
_MAGNETOMETER = re.compile(r"(?<![a-z])mag[\W_]?[xyz](?![a-z])", re.IGNORECASE)
# Beside a muscle of the back, L3 is a vertebra and not the left side.
_VERTEBRA = re.compile(r"(?<![A-Za-z])(L[1-5]|Th?\d\d?)(?!\d)")
_BACK = ("erector_spinae", "longissimus", "iliocostalis", "multifidus")
_CONTRA = ("contra", "contralateral")
_LEAST_CUT_NAME = 12  # letters that a label cut short must still have


@dataclass(frozen=True)
class LabelMatch:
    """One way to read a label. `contra` is for one that names the other side as such."""

    muscle: str
    side: Side | None = None
    contra: bool = False

    def name_for(self, analysed: Side | None) -> str:
        """Give the canonical name when this side is the analysed one."""
        other = self.contra or (self.side is not None and self.side != analysed)
        return self.muscle + "_contra" * other


def readings(label: str) -> list[LabelMatch]:
    """List the ways to read a label: none if it names no muscle, several if it is ambiguous."""
    if any(map(_NOT_EMG.fullmatch, _words(label))) or _MAGNETOMETER.search(label):
        return []
    levelless = _of_parts(_VERTEBRA.sub(" ", label))
    return levelless if any(r.muscle in _BACK for r in levelless) else _of_parts(label)


def side_named(label: str) -> Side | None:
    """Give the side that stands as a word of its own in a label, if just one does."""
    sides = {_SIDES[word] for word in _words(label) if word in _SIDES}
    return sides.pop() if len(sides) == 1 else None


def _of_parts(label: str) -> list[LabelMatch]:
    if found := _readings(_words(label)):
        return found
    # A device or a subject may stand before the muscle, and a channel's kind after it.
    for part in reversed(re.split(r"[.:/]| - ", label)):
        if found := _readings(_words(part)):
            side = side_named(label.replace(part, " "))
            return [replace(reading, side=reading.side or side) for reading in found]
    return []


def _words(text: str) -> list[str]:
    spaced = re.sub(
        r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=EMG|[rl]\b)|(?<=EMG)(?=[A-Z])", " ", text
    )
    words = re.findall(r"[^\W\d_]+|\d+", spaced.casefold())
    return [word for word in words if not _FILLER.fullmatch(word)]


def _readings(words: list[str]) -> list[LabelMatch]:
    contra = any(word in _CONTRA for word in words)
    words = [word for word in words if word not in _CONTRA]
    if not words:
        return []
    apart = [(words[:i] + words[i + 1 :], _SIDES[w]) for i, w in enumerate(words) if w in _SIDES]
    for lookup in (_exact, _shortened):
        whole = lookup(words)
        splits = apart if any(lookup(rest) for rest, _ in apart) else _joined(words, not whole)
        found = [LabelMatch(m, side, contra) for rest, side in splits for m in lookup(rest)]
        # BF_L is the left biceps femoris, though BFL is a name of that muscle too.
        sided = {reading.muscle for reading in found} if splits is apart else set()
        if found := [LabelMatch(m, None, contra) for m in whole if m not in sided] + found:
            return list(dict.fromkeys(found))
    # LDI and LDC: a muscle of the same side and of the other.
    if len(words) == 1 and words[0].endswith("c"):
        return [LabelMatch(muscle, None, True) for muscle in _exact([f"{words[0][:-1]}i"])]
    return []


def _joined(words: list[str], or_last: bool) -> list[tuple[list[str], Side]]:
    """Split off a side that is the first letter, as in RTA, or the last, as in TAR."""
    first, last = words[0], words[-1]
    splits = [([first[1:], *words[1:]], _SIDES[first[0]])] if first[0] in "rl" else []
    if or_last and len(words) == 1 and last[-1] in "rl":
        splits.append(([last[:-1]], _SIDES[last[-1]]))
    return splits


@cache
def _names() -> list[tuple[list[str], str]]:
    return [
        (re.findall(r"[a-z]+", name.lower()), muscle)
        for muscle, aliases in vocabulary().items()
        for name in (muscle, *aliases)
    ]


def _exact(words: list[str]) -> tuple[str, ...]:
    if len(words) > 1 and words[-1] == "d":  # GM_D is not GMD: D may be droit, or dominant
        return ()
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
