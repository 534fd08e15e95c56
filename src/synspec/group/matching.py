"""What synergies are matched by: their weights, a model's own patterns, or their activations."""

from typing import Literal, TypeAlias

from synspec.errors import DataError
from synspec.group.members import Member, SynergySet
from synspec.methods.pooling import padded
from synspec.model.arrays import Floats

MatchBy: TypeAlias = Literal["weights", "activations"]


def features(
    member: Member, synergies: SynergySet, muscles: tuple[str, ...], match_by: MatchBy
) -> Floats:
    """Give a (features, rank) array, with NaN for those of `muscles` that the member lacks."""
    if match_by == "activations":
        if synergies.activations is None:
            lacks = "mean cycle" if member.has_foot_strikes else "foot strikes, and so no timing"
            raise DataError(
                f"{member.label} has no {lacks} to match activations on. Match by weights."
            )
        return synergies.activations
    if (pattern := synergies.pattern) is None:
        return padded(member.muscles, synergies.weights, muscles)
    whole = pattern if len(pattern) == 1 else padded(member.muscles, pattern, muscles)
    return whole.reshape(-1, synergies.rank)
