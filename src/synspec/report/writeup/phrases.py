"""What the parts of the methods paragraph share: a phrase for each kind of setting."""

from collections.abc import Mapping
from functools import singledispatch

from synspec.spec.base import Section


@singledispatch
def phrase(settings: Section) -> str:
    """Put one kind's settings in words that fit its sentence. Each kind registers its own."""
    raise NotImplementedError(type(settings))


def register_words(words: Mapping[type[Section], str]) -> None:
    """Give their phrases to kinds that have no setting to report."""
    for kind in words:
        phrase.register(kind, lambda settings: words[type(settings)])
