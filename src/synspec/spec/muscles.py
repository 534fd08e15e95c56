"""Muscle names: ``<muscle>``, then ``__<region>`` for a part of it, then ``_contra``."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from typing import Annotated, NamedTuple, TypeAlias

from pydantic import AfterValidator

from synspec.errors import joined
from synspec.model.text import snake_case
from synspec.spec.base import Text
from synspec.spec.builtin import vocabulary

MAX_MUSCLES = 256
# Later names sort as a protocol's own do, which they may have been before the vocabulary had them.
_LAST_PLACED = "abductor_digiti_minimi"
# An electrode that is over no one muscle, as those of a ring about the forearm.
_UNNAMED = re.compile(r"channel_\d+")
_NAME = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*(__[a-z0-9]+(_[a-z0-9]+)*)?")


MuscleName: TypeAlias = Annotated[Text, AfterValidator(snake_case)]


class Muscle(NamedTuple):
    """The parts of a muscle's name."""

    base: str
    contra: bool
    region: str


def parse_muscle(name: str) -> Muscle:
    """Split a name such as ``rectus_femoris__proximal_contra``."""
    base, _, region = name.removesuffix("_contra").partition("__")
    return Muscle(base, name.endswith("_contra"), region)


def is_well_formed(name: str) -> bool:
    """Say whether a name is in snake_case, with at most one region."""
    return len(name) <= 100 and _NAME.fullmatch(name) is not None


def unknown_muscle(name: str, added: Collection[str]) -> str | None:
    """Explain why a name is no muscle of the vocabulary and its additions; None if it is one."""
    base, known = parse_muscle(name).base, [*vocabulary(), *added]
    if (base in known or _UNNAMED.fullmatch(base)) and is_well_formed(name):
        return None
    near = [m for m, aliases in vocabulary().items() if base in map(snake_case, aliases)]
    near = near or get_close_matches(base[:100], known, n=1)
    guess = f" Did you mean {' or '.join(map(repr, near))}?" if near else ""
    return (
        f"'{name}' is not a known muscle.{guess} `synspec protocols --muscles` lists the names; "
        "a protocol adds its own under `vocabulary`."
    )


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    """Sort muscles as results list them, so that the order they were typed in changes nothing."""
    known = list(vocabulary())
    place = {name: index for index, name in enumerate(known[: known.index(_LAST_PLACED) + 1])}
    return tuple(
        sorted(names, key=lambda n: (place.get((m := parse_muscle(n)).base, len(place)), m))
    )


def muscle_words(name: str) -> str:
    """Spell a muscle for a figure."""
    muscle = parse_muscle(name)
    notes = ", ".join(
        filter(None, [muscle.region.replace("_", " "), ("contra" if muscle.contra else "")])
    )
    return muscle.base.replace("_", " ").capitalize() + (f" ({notes})" if notes else "")


def muscles_in_prose(names: Iterable[str]) -> str:
    """Spell muscles for a sentence."""
    return joined(muscle_words(name).lower().replace("contra)", "contralateral)") for name in names)
