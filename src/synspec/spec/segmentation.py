"""The ways in which a recording is cut into segments."""

from typing import Annotated, TypeAlias

from pydantic import Field

from synspec.spec.cycles import Cycles
from synspec.spec.stance import Stance, WholeStance
from synspec.spec.trials import Epochs

Segmentation: TypeAlias = Annotated[
    Cycles | Stance | WholeStance | Epochs, Field(discriminator="kind")
]
