"""The muscles and sides that a channel's label and description can stand for."""

import re
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from synspec.model.recording import Side
from synspec.spec.anatomy import GROUPS, overlap
from synspec.spec.label_words import SIDE_WORDS, muscles_spelt, words_of

SidePlace: TypeAlias = Literal["none", "before", "after"]

# A sensor gives its muscle's name to its other signals too.
_NOT_EMG = re.compile(
    r"(acc|accel|acceleration|accelerometer|gyro?|gyroscope|imu|quat|position|vel|rot)[wxyz]?|[xyz]"
    r"|angle|force|moment|torque|power|length|velocity|pitch|roll|yaw|orientation|impedance"
    r"|temp(erature)?|battery|stim(ulus|ulation)?|trig(ger)?|sync|onset|ratio|mmg|nirs|smo"
    r"|resp(iration)?|load|gain|laser|mode|e[ck]g|e[eo]g"
)
_MAGNETOMETER = re.compile(r"(?<![a-z])mag[\W_]?[xyz](?![a-z])", re.IGNORECASE)
# Beside a muscle of the back, L3 is a vertebra and not the left side.
_VERTEBRA = re.compile(r"(?<![A-Za-z])(L[1-5]|Th?\d\d?)(?!\d)")
_BACK = ("erector_spinae", "longissimus", "iliocostalis", "multifidus")
_CONTRA = ("contra", "contralateral")
_LONGEST_LABEL = 200
_LONGEST_ALIAS = 4  # our choice: so few letters can abbreviate several muscles


@dataclass(frozen=True)
class LabelMatch:
    """One way to read a label.

    Attributes
    ----------
    contra : bool
        Whether the label names the other side as such.
    place : {"none", "before", "after"}
        Where the label gives its side.
    letters : str
        Those of the label that stand for the muscle.
    """

    muscle: str
    side: Side | None = None
    contra: bool = False
    place: SidePlace = "none"
    letters: str = ""

    @property
    def short(self) -> bool:
        """Whether so few letters name the muscle that they may well mean something else."""
        return len(self.letters) <= _LONGEST_ALIAS

    def name_for(self, analysed: Side | None) -> str:
        """Give the canonical name when this side is the analysed one."""
        other = self.contra or (self.side is not None and self.side != analysed)
        return self.muscle + ("_contra" if other else "")


def readings(label: str, description: str = "") -> list[LabelMatch]:
    """List the ways to read a channel: none if it names no muscle, several if it is ambiguous.

    A description settles or explains its label. Where the two disagree, both are listed.
    """
    if names_other_signal(label):
        return []
    own = _of_text(label)
    described = [] if names_other_signal(description) else _of_text(description)
    if not described:
        return own
    if not own and (side := side_named(label)):
        sides = dict.fromkeys([*(r.side or side for r in described), side])
        return [replace(r, side=named) for r in described for named in sides]
    agreed = [
        _merged(one, other)
        for one in own
        for other in described
        if _may_agree(one.side, other.side)
        and (overlap(one.muscle, other.muscle) or _explains(description, one, other))
    ]
    return list(dict.fromkeys(agreed or own + described))


def names_other_signal(text: str) -> bool:
    """Say whether a label speaks of an acceleration, a force, a trigger or the like."""
    words = words_of(text[:_LONGEST_LABEL])
    return any(map(_NOT_EMG.fullmatch, words)) or _MAGNETOMETER.search(text) is not None


def side_named(label: str) -> Side | None:
    """Give the side that stands as a word of its own in a label, if just one does."""
    sides = {SIDE_WORDS[word] for word in words_of(label) if word in SIDE_WORDS}
    return sides.pop() if len(sides) == 1 else None


def _may_agree(one: Side | None, other: Side | None) -> bool:
    return one is None or other is None or one == other


def _explains(description: str, own: LabelMatch, described: LabelMatch) -> bool:
    """Say whether a short label is the start of a word of its description, as LAT of lateral."""
    starts = any(word.startswith(own.letters) for word in words_of(description))
    return own.short and not described.short and starts


def _merged(own: LabelMatch, described: LabelMatch) -> LabelMatch:
    closer = own.muscle in GROUPS.get(described.muscle, ())
    return LabelMatch(
        own.muscle if closer else described.muscle,
        own.side or described.side,
        own.contra or described.contra,
        own.place if own.side else described.place,
        max(own.letters, described.letters, key=len),
    )


def _of_text(text: str) -> list[LabelMatch]:
    if len(text) > _LONGEST_LABEL:
        return []
    levelless = _of_parts(_VERTEBRA.sub(" ", text))
    return levelless if any(r.muscle in _BACK for r in levelless) else _of_parts(text)


def _of_parts(label: str) -> list[LabelMatch]:
    if found := _of_words(words_of(label)):
        return found
    # A device or a subject may stand before the muscle, and a remark after it.
    for part in reversed(re.split(r"[:/(),\[\]]| - ", label)):
        if found := _of_words(words_of(part)):
            rest = label.replace(part, " ")
            side, contra = side_named(rest), any(w in _CONTRA for w in words_of(rest))
            if side:  # and so the L of "Right leg: LGAS" is no side
                place: SidePlace = "before" if side_named(label.split(part)[0]) else "after"
                sided = [replace(r, side=side, place=place) for r in found if not r.side]
                found = sided or [r for r in found if r.side == side]
            return [replace(r, contra=r.contra or contra) for r in found]
    return []


def _of_words(words: list[str]) -> list[LabelMatch]:
    contra = any(word in _CONTRA for word in words)
    words = [word for word in words if word not in _CONTRA]
    if not words:
        return []

    def matches(rest: list[str], side: Side | None, place: SidePlace) -> list[LabelMatch]:
        # A leading M is musculus or medial.
        spellings = [rest, rest[1:]] if rest[:1] == ["m"] else [rest]
        return [
            LabelMatch(muscle, side, contra, place, "".join(spelling))
            for spelling in spellings
            for muscle in muscles_spelt(tuple(filter(None, spelling)))
        ]

    whole = matches(words, None, "none")
    apart = [
        match
        for i, word in enumerate(words)
        if word in SIDE_WORDS
        for match in matches(
            words[:i] + words[i + 1 :], SIDE_WORDS[word], "after" if i else "before"
        )
    ]
    if apart:
        # BF_L is the left biceps femoris, though BFL is a name of that muscle too.
        sided = {match.muscle for match in apart}
        return list(dict.fromkeys([m for m in whole if m.muscle not in sided] + apart))
    found, first, last = whole, words[0], words[-1]
    if first[0] in "rl":
        found = found + matches([first[1:], *words[1:]], SIDE_WORDS[first[0]], "before")
    if last[-1] in "rl":
        spelt = {match.muscle for match in whole if not match.short}  # the R of major is no side
        ending = matches([*words[:-1], last[:-1]], SIDE_WORDS[last[-1]], "after")
        found = found + [match for match in ending if match.muscle not in spelt]
    if not found and words == ["ldc"]:  # the partner of LDI, on the other side
        return [LabelMatch("longissimus", None, True, "none", "ldc")]
    return list(dict.fromkeys(found))
