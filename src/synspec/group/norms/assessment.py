"""Assess people against norms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

from synspec.conform.stored import Results, find_runs
from synspec.errors import DataError, count, listing
from synspec.group.common_muscles import FEWEST_MUSCLES, common_to
from synspec.group.norms.contrasts import LegComparison, by_date, by_name, by_visit, left_and_right
from synspec.group.norms.file import Norms, load_norms
from synspec.group.norms.legs import Leg, by_subject, differences, leg_of, scorable_protocol
from synspec.group.norms.scores import ScoredLeg, score_leg
from synspec.group.selection import admit
from synspec.model.display import Displayed
from synspec.model.result import Result
from synspec.model.table import Table
from synspec.spec.muscles import muscles_in_prose
from synspec.study.summary import codes_of


@dataclass(frozen=True, eq=False)
class Person:
    """One subject's recordings.

    Attributes
    ----------
    legs : mapping of str to list of ScoredLeg
        By side, each in the order of its visits.
    sides, visits : list of LegComparison
        Left with right, at each visit that has both; and each visit of a leg with the one before.
    ordered : bool
        Whether the order of the visits is known. If not, they are in the order given.
    """

    name: str
    legs: Mapping[str, list[ScoredLeg]]
    sides: list[LegComparison]
    warnings: list[str]
    visits: list[LegComparison]
    ordered: bool

    @property
    def recordings(self) -> list[ScoredLeg]:
        """Every leg at every visit."""
        return [scored for visits in self.legs.values() for scored in visits]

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
            "between_days": "The minimal detectable change between days, if the norms have it.",
        }
        since = {visit.second: visit.changes for visit in self.visits}
        rows = []
        for scored in self.recordings:
            leg = scored.recording, codes_of(scored.leg.flags), scored.leg.side
            for name, score in scored.scores.items():
                own = score.value, *(score.interval or (None, None)), score.percentile, score.limit
                change = since.get(scored, {}).get(name)
                moved = (change.difference, change.noise, change.between_days) if change else ()
                rows.append((*leg, name, *own, score.low, *(moved or [None] * 3)))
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
            "visits": [
                pair.summary() | {"order_known": person.ordered}
                for person in people
                for pair in person.visits
            ],
            "warnings": [*self.warnings, *(w for person in people for w in person.warnings)],
        }


def assess(
    results: Results, norms: Norms | str | PathLike[str], *, visits: Sequence[str] = ()
) -> Assessment:
    """Score each leg against a lab's norms, left against right, and visit against visit.

    Nothing is written: `synspec.save` writes each person's report.

    Parameters
    ----------
    results : Result, path, or a list of them
        Each is one leg at one visit, made with the norms' protocol. It is scored on the muscles
        that it shares with them. A path is of a result, or of a folder of them. Those of one
        `subject` belong together.
    norms : Norms or path
        What `synspec.norms` returned or wrote.
    visits : list of str, optional
        The names of the visits in the order of time, in place of the study's `visit_order`.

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
    legs = []
    warnings: list[str] = []
    for found in admit(find_runs(results), warnings):
        path = found.handle.path
        muscles = _muscles_to_score(path, found.brief, reference)
        legs.append(leg_of(path, found.handle.load(), muscles))
        if further := [muscle for muscle in found.brief.muscles if muscle not in muscles]:
            warnings.append(
                f"{path} was factorized again without {muscles_in_prose(further)}, which the norms "
                "do not have. Its synergies here can differ from those in its own report."
            )
    if not legs:
        raise DataError("\n".join(["There is no result to assess.", *warnings]))
    subjects = by_subject(legs, warnings)
    people = [_person(name, own, reference, visits) for name, own in subjects.items()]
    return Assessment(reference, people, tuple(warnings))


def _muscles_to_score(path: Path, result: Result, norms: Norms) -> tuple[str, ...]:
    """Give the muscles that a result shares with the norms, or say why it cannot be scored."""
    own, theirs = scorable_protocol(path, result), norms.stored_protocol()
    muscles = common_to([norms.muscles, result.muscles])
    refusal = f"{path} cannot be compared with these norms."
    if found := list(differences(theirs, own, muscles or norms.muscles)):
        raise DataError(
            f"{refusal} It differs from their protocol, {theirs.name}:"
            + "".join(f"\n  {line}" for line in found[:20])
            + "\nRun it with the controls' protocol, or run the controls with its own and make "
            "new norms."
        )
    if norms.dmc_scales(muscles):
        return muscles
    lacking = listing(muscle for muscle in norms.muscles if muscle not in muscles)
    if len(muscles) < FEWEST_MUSCLES:
        advice = (
            f"That leaves {count(len(muscles), 'muscle')}, and scores need {FEWEST_MUSCLES}. Check "
            "that both studies give the same muscles the same names."
        )
    elif norms.scales:
        advice = (
            "The norms hold no walk-DMC for so few of their muscles. Make norms for these: "
            f"`synspec norms CONTROLS --muscles {','.join(muscles)}`."
        )
    else:
        advice = (
            "These norms were made by an earlier release, and need all their muscles. Make them "
            "again with `synspec norms`, and it will be scored on the other muscles."
        )
    raise DataError(f"{refusal} It lacks {lacking}. {advice}")


def _person(name: str, legs: list[Leg], norms: Norms, order: Sequence[str]) -> Person:
    scored, ordered, warnings = {}, True, []
    for side in sorted({leg.side for leg in legs}):
        own = [leg for leg in legs if leg.side == side]
        stated, dated = by_visit(own, order), by_date(own)
        known = stated or dated or by_name(own)
        scored[side] = [score_leg(leg, norms) for leg in known or own]
        ordered &= len(own) == 1 or bool(known)
        if stated and dated and stated != dated:
            warnings.append(
                f"The dates of {name}'s visits contradict the order that was stated. The stated "
                "order was used. Check both."
            )
    sides = list(left_and_right([each for visits in scored.values() for each in visits], norms))
    visits = [
        LegComparison(first, second, norms, norms.between_days)
        for own_visits in scored.values()
        for first, second in pairwise(own_visits)
    ]
    if not ordered:
        warnings.append(
            f"The order of {name}'s visits is not known, so they are in the order given, which in "
            "a folder is alphabetical. State it with `--visits pre,post`, with `visit_order` in "
            "the study, or with a `start_time` for each recording."
        )
    if {"left", "right"} <= scored.keys() and not sides:
        warnings.append(
            f"Left and right were not compared for {name}: it is not clear which recordings "
            "belong to the same visit. Give those the same `factors` and date."
        )
    for pair in (*sides, *visits):
        if pair.first.leg.muscles != pair.second.leg.muscles:
            how = "are compared on" if pair.changes else "cannot be compared on"
            warnings.append(
                f"{pair.first.recording} and {pair.second.recording} have different muscles. They "
                f"{how} the {count(len(pair.muscles), 'muscle')} that they share."
            )
    return Person(name, scored, sides, list(dict.fromkeys(warnings)), visits, ordered)
