"""A person's scores in plain words."""

import math
from collections.abc import Iterator

import numpy as np

from synspec.errors import joined
from synspec.group.norms.assessment import Person
from synspec.group.norms.contrasts import LegComparison, ScoreChange
from synspec.group.norms.file import Norms
from synspec.group.norms.scores import Merging, Score, ScoredLeg
from synspec.report.page import ReportTable
from synspec.spec.muscles import muscle_words
from synspec.study.summary import labels_of

_MOST_VISITS = 3
_MOST_NAMED = 2


def shown_visits(visits: list[ScoredLeg]) -> list[ScoredLeg]:
    """Keep a leg's first visit and its latest ones, which is all that fits on the page."""
    return visits[:1] + visits[1:][1 - _MOST_VISITS :]


def leg_name(side: str) -> str:
    """Name a leg, whose side a study need not state."""
    return f"{side} leg".strip().capitalize()


def synergy_name(norms: Norms, number: int) -> str:
    """Name a normal synergy by its strongest muscles."""
    weights = norms.weights.mean[:, number - 1]
    main = [m for m in np.argsort(-weights)[:_MOST_NAMED] if weights[m] > weights.max() / 2]
    return ", ".join(muscle_words(norms.muscles[m]).lower() for m in main)


def recording_name(scored: ScoredLeg) -> str:
    """Give a recording's id, with its side unless the id says it."""
    side = scored.leg.side
    return scored.recording + (f", {side}" if side not in scored.recording.casefold() else "")


def answer_of(person: Person, norms: Norms) -> list[str]:
    """Say what each leg's latest visit comes to, and how it has changed."""
    lines = []
    for visits in person.legs.values():
        changes = _changes(visits[-2], visits[-1], norms) if len(visits) > 1 else ()
        lines.append(" ".join([*_verdict(visits[-1], norms), *changes]))
    return lines


def _flagged(scored: ScoredLeg) -> str:
    flags = [flag for flag in scored.leg.flags if flag.can_change(("weights", "timing"))]
    return f" [warning: {labels_of(flags)}]" if flags else ""


def _merged(merging: Merging, norms: Norms) -> str:
    return "synergies " + joined(f"{n} ({synergy_name(norms, n)})" for n in merging.synergies)


def _verdict(scored: ScoredLeg, norms: Norms) -> Iterator[str]:
    leg, dmc = leg_name(scored.leg.side) + _flagged(scored), scored.scores["walk_dmc"]
    how = "simpler than" if dmc.low else "as complex as"
    yield f"{leg}: coordination is {how} in healthy walkers (walk-DMC {dmc.value:.0f})."
    yield from (f"The normal {_merged(merging, norms)} are merged." for merging in scored.mergings)
    if not scored.mergings:
        yield "No synergies are merged."
    if scored.scores["reconstruction"].low:
        yield "The controls' synergies explain less of its activity than they do in the controls."


def _changes(earlier: ScoredLeg, latest: ScoredLeg, norms: Norms) -> Iterator[str]:
    change = LegComparison(earlier, latest).changes["walk_dmc"]
    size = round(abs(change.difference))
    moved = f"{'risen' if change.difference > 0 else 'fallen'} by {size}" if size else "not moved"
    yield f"Since {earlier.recording}{_flagged(earlier)}, walk-DMC has {moved}{_judged(change, 0)}."
    if not latest.mergings:
        yield from (f"At that visit, {_merged(m, norms)} were merged." for m in earlier.mergings)


def _judged(change: ScoreChange, digits: int) -> str:
    if change.noise is None:
        return ", which may be cycle-to-cycle variability"
    size = "larger than" if change.beyond_noise else "within"
    return f", {size} the cycle-to-cycle variability (±{change.noise:.{digits}f})"


def _rows(norms: Norms) -> Iterator[tuple[str, str, int]]:
    """Yield each score's name, its label and its digits."""
    yield "walk_dmc", "Complexity (walk-DMC)", 0
    yield "synergies", "Number of synergies", 0
    yield "reconstruction", "Explained by the normal synergies (%)", 1
    for number in range(1, norms.rank + 1):
        yield f"weights_{number}", f"Synergy {number}, muscles: {synergy_name(norms, number)}", 2
        yield f"timing_{number}", f"Synergy {number}, timing", 2


def _value(score: Score | None, digits: int) -> str:
    if score is None:
        return ""
    ends = dict.fromkeys(f"{end:z.{digits}f}" for end in score.interval or ())
    interval = " to ".join(ends) if len(ends) > 1 else ""
    return f"{score.value:z.{digits}f}" + (f" ({interval})" if interval else "")


def _place(name: str, score: Score | None) -> str:
    # Most controls tie on the number of synergies, so its percentile says little unless it is low.
    if score is None or score.percentile is None or (name == "synergies" and not score.low):
        return ""
    return (
        f"≤ {math.ceil(score.percentile - 1e-9)} ▼ low" if score.low else f"{score.percentile:.0f}"
    )


def _between(sides: LegComparison, name: str, digits: int) -> str:
    if name in sides.likeness:
        return f"similarity {sides.likeness[name]:z.2f}"
    if (change := sides.changes.get(name)) is None:
        return ""
    if not round(change.difference, digits):
        return "equal"
    lower = "left" if change.difference > 0 else "right"
    verdict = "" if name == "synergies" else _judged(change, digits)
    return f"{lower} {abs(change.difference):.{digits}f} lower{verdict}"


def score_grid(person: Person, norms: Norms) -> ReportTable:
    """Tabulate each leg's latest scores beside the controls'."""
    latest = {side: visits[-1] for side, visits in person.legs.items()}
    pairs = [pair for pair in person.sides if {pair.first, pair.second} <= set(latest.values())]
    header = ["Score", "Controls' median (lower limit)"]
    header += [title for side in latest for title in (leg_name(side), "Percentile")]
    rows = []
    for name, label, digits in _rows(norms):
        scores = [scored.scores.get(name) for scored in latest.values()]
        usual = [
            f"{s.median:z.{digits}f} ({s.limit:z.{digits}f})" for s in scores if s and s.percentile
        ]
        cells = [cell for score in scores for cell in (_value(score, digits), _place(name, score))]
        rows.append(
            [label, "".join(usual[:1]), *cells, *(_between(p, name, digits) for p in pairs)]
        )
    caption = (
        f"Scores of {joined(scored.recording for scored in latest.values())}, with 95 % intervals "
        "from their own cycles where possible. A synergy that equals that of the controls scores "
        "1. The percentile is the share of healthy legs that score as low or lower."
    )
    return ReportTable(caption, header + ["Left compared with right"] * len(pairs), rows)


def visit_grid(person: Person) -> ReportTable:
    """Tabulate each leg's visits, with the change since the one before."""
    since = {visit.second: visit.changes["walk_dmc"] for visit in person.visits}
    rows = [
        [
            leg_name(side),
            scored.recording,
            _value(scored.scores["walk_dmc"], 0),
            f"{change.difference:+z.0f}{_judged(change, 0)}"
            if (change := since.get(scored))
            else "",
            _value(scored.scores.get("synergies"), 0),
            _value(scored.scores["reconstruction"], 1),
            ", ".join(" + ".join(map(str, m.synergies)) for m in scored.mergings) or "none",
        ]
        for side, visits in person.legs.items()
        for scored in shown_visits(visits)
    ]
    cut = " Only the first and the latest are shown; the CSV table has all."
    caption = (
        "Each visit compared with the one before. The cycle-to-cycle variability exceeds the ± "
        "value only one time in 20. Placing the electrodes again adds more variability."
    ) + (cut if len(rows) < len(person.recordings) else "")
    header = ["Leg", "Recording", "Walk-DMC", "Change", "Synergies", "Explained (%)", "Merged"]
    return ReportTable(caption, header, rows)
