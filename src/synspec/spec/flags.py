"""The codes of the doubts about data."""

from typing import TypeAlias

from synspec.spec.base import Text

FlagCode: TypeAlias = Text
