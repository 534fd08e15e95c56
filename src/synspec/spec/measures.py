"""How synergies are described, and the measures that a protocol can switch on."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from synspec.spec.base import AsSet, Problem, Section, Text
from synspec.spec.matrix import CycleMax, Max
from synspec.spec.muscles import MuscleName, in_order, unknown_muscle

if TYPE_CHECKING:
    from synspec.spec.protocol import Protocol


class GaitFunction(Section):
    """A biomechanical function in walking, and the muscles that serve it."""

    label: Text
    """Its short name, such as F1."""
    role: Text
    """What it does."""
    muscles: Annotated[tuple[MuscleName, ...], AsSet] = Field(min_length=1)
    """Those that were not recorded are ignored. A muscle stands for all its regions."""


_TRUNK = ("longissimus", "erector_spinae", "iliocostalis", "multifidus")
_GAIT_FUNCTIONS = {
    "hip stabilization": ("tensor_fasciae_latae", "gluteus_medius"),
    "propulsion": (
        "gastrocnemius",
        "gastrocnemius_lateralis",
        "gastrocnemius_medialis",
        "peroneus_brevis",
        "peroneus_longus",
        "soleus",
    ),
    "foot clearance": (
        "tibialis_anterior",
        "extensor_digitorum_longus",
        "extensor_hallucis_longus",
    ),
    "leg deceleration": ("biceps_femoris", "semitendinosus", "semimembranosus"),
    "trunk control": (*_TRUNK, *(f"{muscle}_contra" for muscle in _TRUNK)),
}


class Descriptors(Section):
    """Settings of the measures that describe the synergies."""

    main_weight: float = Field(0.5, ge=0, lt=1)
    """A synergy's main muscles have a weight above this, where its largest is 1."""
    gait_functions: tuple[GaitFunction, ...] = Field(
        tuple(
            GaitFunction(label=f"F{number}", role=role, muscles=muscles)
            for number, (role, muscles) in enumerate(_GAIT_FUNCTIONS.items(), 1)
        ),
        max_length=50,
    )
    """For `task: gait`. On the set gait-12 the default is F1–F5 of Ghislieri 2021; synspec adds
    the other muscles with the same action."""

    def conflicts(self, protocol: "Protocol") -> Iterator[Problem]:
        """Yield each muscle that is not known, and each label that is used twice."""
        labels = [function.label for function in self.gait_functions]
        for index, function in enumerate(self.gait_functions):
            if function.label in labels[:index]:
                message = f"'{function.label}' is used twice. Give each function its own label."
                yield Problem(message, "gait_functions", index, "label")
            for muscle in function.muscles:
                if unknown := unknown_muscle(muscle, protocol.vocabulary):
                    yield Problem(unknown, "gait_functions", index, "muscles")


if TYPE_CHECKING:
    from synspec.spec.protocol import Protocol


def _pair(muscles: tuple[str, ...]) -> tuple[str, ...]:
    if len(muscles) != 2 or muscles[0] == muscles[1]:
        raise Problem("A pair is two different muscles, as `[tibialis_anterior, soleus]`.")
    return in_order(muscles)


def _one_or_more(pairs: object) -> object:
    """Let a single pair stand without the outer brackets."""
    single = isinstance(pairs, list) and pairs and all(isinstance(item, str) for item in pairs)
    return [pairs] if single else pairs


class Measures(Section):
    """Further measures of each analysis."""

    tvaf1: bool = False
    """The uncentred VAF of a single synergy, from which walk-DMC is computed."""
    coactivation: Annotated[
        tuple[Annotated[tuple[MuscleName, ...], AfterValidator(_pair)], ...],
        BeforeValidator(_one_or_more),
        AsSet,
    ] = Field((), max_length=100)
    """Pairs of muscles whose co-activation is measured, as `[[tibialis_anterior, soleus]]`."""
    spinal_map: bool = False
    """The output of the spinal segments L2 to S2 over the cycle, from unscaled envelopes."""
    fractal: bool = False
    """Higuchi's dimension and Hurst's exponent of each synergy's activation."""
    fractal_cycles: int = Field(10, ge=4, le=1000)
    """The consecutive cycles that these two are taken of. Several such stretches are averaged."""

    def conflicts(self, protocol: "Protocol") -> Iterator[Problem]:
        """Yield each measure that this protocol can never give."""
        for muscle in dict.fromkeys(muscle for pair in self.coactivation for muscle in pair):
            if unknown := unknown_muscle(muscle, protocol.vocabulary):
                yield Problem(unknown, "coactivation")
            elif protocol.muscles != "any" and muscle not in protocol.muscles:
                message = f"'{muscle}' is not among the protocol's `muscles`. Add it there."
                yield Problem(message, "coactivation")
        for key in ("spinal_map", "fractal"):
            if getattr(self, key) and not protocol.traits.timeline.circular:
                message = f"This needs cycles, and `task: {protocol.task}` has none. Remove it."
                yield Problem(message, key)
        if self.spinal_map and protocol.normalization in (CycleMax(), Max(over="group")):
            yield Problem(
                "A spinal map needs the recorded amplitudes, which are lost where each cycle or "
                "group has its own scale. Use another `normalization`.",
                "spinal_map",
            )
        grouping = protocol.grouping
        short = grouping.cycles != "all" and grouping.cycles < self.fractal_cycles
        if self.fractal and (short or grouping.kind == "average"):
            yield Problem(
                f"This needs {self.fractal_cycles} consecutive cycles (`fractal_cycles`) in one "
                "matrix. Set `grouping: {kind: concatenate, cycles: all}`.",
                "fractal",
            )
