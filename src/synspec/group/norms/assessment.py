"""Assess people against norms."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from os import PathLike
from typing import Any

from synspec.conform.stored import Results, find_runs
from synspec.errors import DataError, listing
from synspec.group.norms.contrasts import LegComparison, in_time, left_and_right
from synspec.group.norms.file import Norms, load_norms
from synspec.group.norms.legs import Leg, by_subject, differences, leg_of
from synspec.group.norms.scores import ScoredLeg, score_leg
from synspec.group.selection import admit
from synspec.model.display import Displayed
from synspec.model.table import Table
from synspec.study.summary import codes_of


@dataclass(frozen=True, eq=False)
class Person:
    """One subject's recordings.

    Attributes
    ----------
    legs : mapping of str to list of ScoredLeg
        By side, each in the order of its visits.
    sides : list of Contrast
        Left against right, at each visit that has both.
    """

    name: str
    legs: Mapping[str, list[ScoredLeg]]
    sides: list[LegComparison]
    warnings: list[str]

    @property
    def recordings(self) -> list[ScoredLeg]:
        """Every leg at every visit."""
        return [scored for visits in self.legs.values() for scored in visits]

    @property
    def visits(self) -> list[LegComparison]:
        """Each visit of a leg against the one before."""
        return [LegComparison(*pair) for visits in self.legs.values() for pair in pairwise(visits)]

    def table(self) -> Table:
        """Give a row for each score of each recording."""
        about = {
            "recording": "Its id.",
            "flags": "The codes of its data quality flags.",
            "side": "The leg.",
            "score": "Which score. For each, lower is further from normal.",
            "value": "Walk-DMC, a count, VAF in percent, a cosine, or Pearson's r.",
            "interval_low": "The 95 % interval from the leg's own cycles: its lower end.",
            "interval_high": "Its upper end.",
            "percentile": "At most this share of healthy legs scores as low.",
            "limit": "The controls' lower limit.",
            "low": "Whether the score is under that limit.",
            "change": "Since this leg's previous visit.",
            "noise": "The change that the variation between cycles exceeds one time in 20.",
        }
        since = {visit.second: visit.changes for visit in self.visits}
        rows = []
        for scored in self.recordings:
            leg = scored.recording, codes_of(scored.leg.flags), scored.leg.side
            for name, score in scored.scores.items():
                own = score.value, *(score.interval or (None, None)), score.percentile, score.limit
                change = since.get(scored, {}).get(name)
                moved = (change.difference, change.noise) if change else (None, None)
                rows.append((*leg, name, *own, score.low, *moved))
        return Table.of("scores", f"The scores of {self.name}.", about, rows)


@dataclass(frozen=True, eq=False)
class Assessment(Displayed):
    """The scores of one or more people against one set of norms."""

    norms: Norms
    people: list[Person]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        scores = (f"{scored.recording} {scored.walk_dmc:.0f}" for scored in self.recordings)
        return f"<Assessment of walk-DMC: {listing(scores, most=6)}>"

    @property
    def recordings(self) -> list[ScoredLeg]:
        """Every leg at every visit, person by person."""
        return [scored for person in self.people for scored in person.recordings]

    def summary(self) -> dict[str, Any]:
        """Give everything as plain data, as ``synspec assess --json`` prints it."""
        norms, people = self.norms, self.people
        return {
            "norms": {"checksum": norms.checksum, "subjects": norms.subjects, "rank": norms.rank},
            "recordings": [
                scored.summary() | {"subject": p.name} for p in people for scored in p.recordings
            ],
            "left_right": [pair.summary() for person in people for pair in person.sides],
            "visits": [pair.summary() for person in people for pair in person.visits],
            "warnings": [*self.warnings, *(w for person in people for w in person.warnings)],
        }


def assess(results: Results, norms: Norms | str | PathLike[str]) -> Assessment:
    """Score each leg against a lab's norms, left against right, and visit against visit.

    Nothing is written: `synspec.save` writes each person's report.

    Parameters
    ----------
    results : Result, path, or a list of them
        Each is one leg at one visit, made with the norms' protocol and muscles. A path is of a
        result, or of a folder of them. Those of one `subject` belong together.
    norms : Norms or path
        What `synspec.norms` returned or wrote.

    Returns
    -------
    Assessment
        Each of its `recordings` has `walk_dmc`, `scores` and `mergings`.

    Examples
    --------
    >>> def walk(**how):
    ...     recording = synspec.simulate("gait", cycles=2, **how).recording
    ...     return synspec.analyze(recording, "gait-clinical", {"side": "right"})
    >>> norms = synspec.norms([walk(person=n, seed=n) for n in (1, 2, 3)])
    >>> (leg,) = synspec.assess(walk(person=4, merge=[1, 2]), norms).recordings
    >>> leg.walk_dmc < 80, len(leg.mergings)
    (True, 1)
    """
    reference = norms if isinstance(norms, Norms) else load_norms(norms)
    protocol, legs = reference.stored_protocol(), []
    warnings: list[str] = []
    for handle in (each.handle for each in admit(find_runs(results), warnings)):
        legs.append(leg_of(handle.path, handle.load()))
        if found := list(differences(protocol, reference.muscles, legs[-1])):
            raise DataError(
                f"{handle.path} cannot be compared with these norms. It differs from their "
                f"protocol, {protocol.name}, or from their muscles:"
                + "".join(f"\n  {line}" for line in found[:20])
                + (
                    "\nRun it with the controls' protocol and muscles, or run the controls with "
                    "its own and make new norms."
                )
            )
    if not legs:
        raise DataError("\n".join(["There is no result to assess.", *warnings]))
    people = [_person(name, own, reference) for name, own in by_subject(legs, warnings).items()]
    return Assessment(reference, people, tuple(warnings))


def _person(name: str, legs: list[Leg], norms: Norms) -> Person:
    scored, undated = {}, False
    for side in sorted({leg.side for leg in legs}):
        ordered, known = in_time([leg for leg in legs if leg.side == side])
        scored[side] = [score_leg(leg, norms) for leg in ordered]
        undated |= not known
    sides = list(left_and_right([each for visits in scored.values() for each in visits]))
    warnings = []
    if undated:
        warnings.append(
            f"The visits of {name} have no dates, so they are taken in the order given, which in "
            "a folder is alphabetical. Give each recording a `start_time` in the study."
        )
    if {"left", "right"} <= scored.keys() and not sides:
        warnings.append(
            f"Left and right were not compared for {name}: it is not clear which recordings "
            "belong to the same visit. Give those the same `factors` and date."
        )
    return Person(name, scored, sides, warnings)
