"""The kinds of factorization, and how synergies are matched between groups."""

from typing import Annotated, TypeAlias

from pydantic import Field

from synspec.spec.base import Section
from synspec.spec.nmf import Nmf

Factorization: TypeAlias = Annotated[Nmf, Field(discriminator="kind")]


class Sorting(Section):
    """K-means on the weights by cosine distance, assigning one to one within each group."""

    restarts: int = Field(15, ge=1, le=1000)
    """Each start takes another group's synergies as its centroids."""
