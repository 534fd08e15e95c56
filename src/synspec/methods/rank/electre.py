"""ELECTRE III: rank alternatives on several criteria, where no merit buys off a grave fault."""

from dataclasses import dataclass

import numpy as np

from synspec.model.arrays import Floats, Ints

# Credibilities that are equal on paper must compare as equal.
_DIGITS = 10


@dataclass(frozen=True, eq=False)
class Ranking:
    """Each alternative's place, where 1 is the best and places can be shared.

    Attributes
    ----------
    descending, ascending : (alternatives,) array
        In the distillation that takes out the best first, and in that which takes out the worst.
    final : (alternatives,) array
        In the partial order on which both agree: one below the lowest of all that beat it.
        Alternatives that share a place are equivalent or incomparable.
    """

    descending: Ints
    ascending: Ints
    final: Ints


def credibility(
    scores: Floats, *, weights: Floats, indifference: Floats, preference: Floats, veto: Floats
) -> Floats:
    """Give how credible it is, from 0 to 1, that a row's alternative is as good as a column's.

    Parameters
    ----------
    scores : (alternatives, criteria) array
        Higher is better.
    weights, indifference, preference, veto : (criteria,) array
        Each threshold lies above the one before.
    """
    behind = scores[None, :, :] - scores[:, None, :]
    agreement = np.clip((preference - behind) / (preference - indifference), 0, 1)
    concordance = (agreement @ weights / weights.sum())[..., None]
    discordance = np.clip((behind - preference) / (veto - preference), 0, 1)
    damping = np.divide(
        1 - discordance, 1 - concordance, out=np.ones_like(behind), where=discordance > concordance
    )
    return np.asarray(concordance[..., 0] * damping.prod(axis=2))


def rank_alternatives(
    credibilities: Floats, discrimination: tuple[float, float] = (0.3, -0.15)
) -> Ranking:
    """Distil a credibility matrix both ways, and intersect the two orders.

    Parameters
    ----------
    discrimination
        a and b of s(λ) = a + b·λ, the least difference in credibility that counts.
    """
    matrix = np.round(credibilities, _DIGITS)
    np.fill_diagonal(matrix, 0)
    descending = _distil(matrix, discrimination)
    # The worst under a relation are the best under its converse.
    from_worst = _distil(matrix.T, discrimination)
    ascending = from_worst.max() + 1 - from_worst
    return Ranking(descending, ascending, final_places(descending, ascending))


def final_places(descending: Ints, ascending: Ints) -> Ints:
    """Put each alternative below all that beat it in one order and are no worse in the other."""
    final = np.zeros_like(descending)
    for index in np.argsort(descending + ascending):
        no_worse = (descending <= descending[index]) & (ascending <= ascending[index])
        better = (descending < descending[index]) | (ascending < ascending[index])
        final[index] = final[no_worse & better].max(initial=0) + 1
    return final


def _distil(matrix: Floats, discrimination: tuple[float, float]) -> Ints:
    places = np.zeros(len(matrix), int)
    while (left := np.flatnonzero(places == 0)).size:
        places[_best(matrix, left, discrimination)] = places.max() + 1
    return places


def _best(matrix: Floats, members: Ints, discrimination: tuple[float, float]) -> Ints:
    """Keep the best qualified at ever lower levels of credibility, until one or a tie is left."""

    def reduced(level: Floats) -> Floats:
        return np.asarray(np.round(level - discrimination[0] - discrimination[1] * level, _DIGITS))

    level = matrix[np.ix_(members, members)].max()
    while len(members) > 1 and level > 0:
        among = matrix[np.ix_(members, members)]
        level = among[among < reduced(level)].max(initial=0)
        outranks = (among > level) & (reduced(among) > among.T)
        qualification = outranks.sum(axis=1) - outranks.sum(axis=0)
        members = members[qualification == qualification.max()]
    return members
