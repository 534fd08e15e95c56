"""How the chosen synergies are described."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from synspec.spec.base import AsSet, Problem, Section, Text
from synspec.spec.muscles import MuscleName, unknown_muscle

if TYPE_CHECKING:
    from synspec.spec.protocol import Protocol


class GaitFunction(Section):
    """A biomechanical job in walking, and the muscles that do it."""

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
