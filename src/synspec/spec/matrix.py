"""How envelopes are scaled and arranged into the matrices that are factorized."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from synspec.spec.base import Section


class Baseline(Section):
    """Removes each muscle's baseline b from its envelope e, as √(max(e² − b², 0)).

    Noise then changes the synergies far less. Tonic activity is removed too, because EMG alone
    cannot tell it from noise. The result still reports the baseline.
    """

    percentile: float = Field(20, ge=1, le=50)
    """The baseline is this percentile of the muscle's envelope over all kept segments."""


class Max(Section):
    """Divides each muscle by its maximum."""

    kind: Literal["max"] = "max"
    over: Literal["segments", "recording", "group", "classes", "subject"] = "segments"
    """The kept cycles or windows; the whole filtered files, less any excluded stretches; each
    group's matrix on its own; the kept windows of all of a stance's classes; or the kept segments
    of all the study's recordings of this subject and side."""


class CycleMax(Section):
    """Divides each muscle by its maximum in each cycle."""

    kind: Literal["cycle_max"] = "cycle_max"


class UnitVariance(Section):
    """Divides each muscle by its sample standard deviation over the kept segments."""

    kind: Literal["unit_variance"] = "unit_variance"


class Reference(Section):
    """Divides each muscle by its envelope's maximum in the study's `reference` (MVC) files."""

    kind: Literal["reference"] = "reference"


class Unscaled(Section):
    """Leaves envelopes in the unit that they were recorded in."""

    kind: Literal["none"] = "none"


Normalization: TypeAlias = Annotated[
    Max | CycleMax | UnitVariance | Reference | Unscaled, Field(discriminator="kind")
]
# These take the scale of an analysis from its own samples alone.
OWN_SCALES = (Max(), Max(over="group"), UnitVariance())


class Grouping(Section):
    """Consecutive kept cycles form groups, and each group is factorized on its own."""

    kind: Literal["concatenate", "average"] = "concatenate"
    """Lay a group's cycles end to end, or average them into one."""
    cycles: Annotated[int, Field(ge=1)] | Literal["all"] = "all"
    """Cycles per group. Those left over at the end are dropped."""
