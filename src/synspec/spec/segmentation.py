"""The ways in which a recording is cut into segments."""

from typing import Annotated, TypeAlias

from pydantic import Field

from synspec.spec.cycles import Cycles

Segmentation: TypeAlias = Annotated[Cycles, Field(discriminator="kind")]
