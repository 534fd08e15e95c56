"""A person's scores in plain words."""

import math
from collections.abc import Iterator

import numpy as np

from synspec.errors import count, joined
from synspec.group.norms.assessment import Person
from synspec.group.norms.contrasts import LegComparison, ScoreChange
from synspec.group.norms.file import Norms
from synspec.group.norms.legs import NO_BASELINE
from synspec.group.norms.scores import Merging, Score, ScoredLeg
from synspec.methods.norms import low_places
from synspec.report.page import ReportTable
from synspec.spec.muscles import muscle_words, muscles_in_prose
from synspec.study.summary import labels_of

_MOST_VISITS = 3
_MOST_NAMED, _MOST_LISTED = 2, 3
_DMC = {"walk_dmc": "walk-DMC", NO_BASELINE: "walk-DMC without the baseline"}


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


def title_of(person: Person) -> str:
    """Name the person, the legs and the date. A recording's id is often a file's name, so it is not
    used."""
    latest = [visits[-1].leg for visits in person.legs.values()]
    who = person.name if latest[0].about.subject else "an unnamed person"
    sides = [leg.side for leg in latest if leg.side]
    legs = f"{joined(sides)} leg" if sides else "side not stated"
    when = joined(sorted({leg.about.day for leg in latest} - {""})) or "date not recorded"
    return f"Muscle synergies of {who}: {legs}, {when}"


def answer_of(person: Person, norms: Norms) -> list[str]:
    """Say what each leg's latest visit shows, and how it has changed."""
    lines, since = [], {visit.second: visit for visit in person.visits}
    for visits in person.legs.values():
        latest = visits[-1]
        at = f" at {latest.recording}" if len(visits) > 1 else ""
        changes = _changes(since[latest], norms, person.ordered) if latest in since else ()
        verdict = [*_complexity(latest, at), *_synergies(latest, norms), *_timing(latest, norms)]
        lines.append(" ".join([*verdict, *changes]))
    return lines


def _flagged(scored: ScoredLeg) -> str:
    flags = [flag for flag in scored.leg.flags if flag.can_change(("weights", "timing"))]
    return f" [warning: {labels_of(flags)}]" if flags else ""


def _merged(merging: Merging, norms: Norms) -> str:
    return "synergies " + joined(f"{n} ({synergy_name(norms, n)})" for n in merging.synergies)


def _complexity(scored: ScoredLeg, at: str) -> Iterator[str]:
    how = "simpler than" if scored.scores[scored.complexity].low else "as complex as"
    values = f"walk-DMC {scored.walk_dmc:.0f}"
    if (clean := scored.walk_dmc_no_baseline) is not None:
        values += f", and {clean:.0f} without the baseline"
    leg = leg_name(scored.leg.side) + at + _flagged(scored)
    yield f"{leg}: coordination is {how} in healthy walkers ({values})."
    high = muscles_in_prose(scored.high_baseline[:_MOST_LISTED])
    if len(scored.high_baseline) > _MOST_LISTED:
        high = f"{len(scored.high_baseline)} muscles, most of all in {high}"
    # A muscle in a merged synergy may never rest, which is neither noise nor tonic activity.
    if scored.mergings and 2 * len(scored.high_baseline) < len(scored.leg.muscles):
        high = ""
    if scored.low_only_with_baseline:
        yield (
            "Walk-DMC is low only with the baseline. That points to noise or tonic activity, not "
            "to simpler coordination."
        )
    if high:
        cause = "" if scored.low_only_with_baseline else " (noise or tonic activity)"
        yield f"The baseline{cause} is high in {high}."
    if (high or scored.low_only_with_baseline) and not scored.leg.protocol.baseline:
        yield "This protocol keeps the baseline, which can lower the other scores too."


def _synergies(scored: ScoredLeg, norms: Norms) -> Iterator[str]:
    if not scored.has_synergy_scores:
        yield (
            f"It has only {len(scored.leg.muscles)} of the norms' {len(norms.muscles)} muscles, so "
            "merging was not tested."
        )
        return
    yield from (f"The normal {_merged(merging, norms)} are merged." for merging in scored.mergings)
    if not scored.mergings:
        yield "No synergies are merged."
    if scored.scores["reconstruction"].low:
        yield "The controls' synergies explain less of its activity than they do in the controls."


def _timing(scored: ScoredLeg, norms: Norms) -> Iterator[str]:
    if not scored.leg.has_foot_strikes:
        yield "Timing was not scored, because the foot strikes are not known."
        return
    parts = {
        f"timing_{n}": f"synergy {n} ({synergy_name(norms, n)})" for n in range(1, norms.rank + 1)
    }
    parts |= {f"envelope_{muscle}": muscles_in_prose([muscle]) for muscle in norms.muscles}
    low = [
        words for name, words in parts.items() if name in scored.scores and scored.scores[name].low
    ]
    if len(low) > _MOST_LISTED:
        low = [count(len(low), "synergy" if scored.has_synergy_scores else "muscle")]
    yield f"Timing is unusual in {joined(low)}." if low else "Timing is within the normal range."
    if (lag := scored.lag_percent) is not None:
        direction = "late" if lag > 0 else "early"
        yield (
            f"Nearly all muscles are {abs(lag):.0f} % of the cycle {direction}: check the EMG "
            "delay."
        )


def _changes(visit: LegComparison, norms: Norms, ordered: bool) -> Iterator[str]:
    earlier, latest = visit.first, visit.second
    other = earlier.recording + (_flagged(earlier) if _flagged(earlier) != _flagged(latest) else "")
    if change := visit.changes.get(latest.complexity):
        name, size, up = (
            _DMC[latest.complexity],
            round(abs(change.difference)),
            change.difference > 0,
        )
        if ordered:
            moved = f"{'risen' if up else 'fallen'} by {size}" if size else "not changed"
            yield f"Since {other}, {name} has {moved}{_judged(change, 0)}."
        else:
            differs = f"{size} {'higher' if up else 'lower'} than" if size else "the same as"
            yield (
                f"The order of the visits is not known. Here {name} is {differs} at "
                f"{other}{_judged(change, 0)}."
            )
    if not latest.mergings:
        yield from (f"At that visit, {_merged(m, norms)} were merged." for m in earlier.mergings)


def _judged(change: ScoreChange, digits: int) -> str:
    if change.between_days is not None:
        size = "larger than" if change.beyond_days else "within"
        return f", {size} the controls' day-to-day variability (±{change.between_days:.{digits}f})"
    if change.noise is None:
        return ", which may be cycle-to-cycle variability"
    size = "larger than" if change.beyond_noise else "within"
    return f", {size} the cycle-to-cycle variability (±{change.noise:.{digits}f})"


def _rows(norms: Norms) -> Iterator[tuple[str, str, int]]:
    """Yield each score's name, its label and its digits."""
    yield "walk_dmc", "Complexity (walk-DMC)", 0
    yield NO_BASELINE, "Walk-DMC without the baseline", 0
    yield "synergies", "Number of synergies", 0
    yield "reconstruction", "Explained by the normal synergies (%)", 1
    for number in range(1, norms.rank + 1):
        yield f"weights_{number}", f"Synergy {number}, muscles: {synergy_name(norms, number)}", 2
        yield f"timing_{number}", f"Synergy {number}, timing", 2
    for muscle in norms.muscles:
        yield f"envelope_{muscle}", f"{muscle_words(muscle)}, timing", 2


def _value(score: Score | None, digits: int) -> str:
    if score is None:
        return ""
    ends = dict.fromkeys(f"{end:z.{digits}f}" for end in score.interval or ())
    interval = " to ".join(ends) if len(ends) > 1 else ""
    return f"{score.value:z.{digits}f}" + (f" ({interval})" if interval else "")


def _place(name: str, score: Score | None, controls: int) -> str:
    if score is None:
        return ""
    if score.low and low_places(controls) == 1:
        return f"▼ lower than all {controls} controls"
    if score.low:
        return f"▼ low (≤ {math.ceil((score.percentile or 5) - 1e-9)})"
    if score.percentile is None:
        return "" if score.limit is None else "normal"
    # Most controls tie on the number of synergies, so its percentile says little unless it is low.
    return "" if name == "synergies" else f"{score.percentile:.0f}"


def _between(sides: LegComparison, name: str, digits: int) -> str:
    if name in sides.likeness:
        return f"similarity {sides.likeness[name]:z.2f}"
    if (change := sides.changes.get(name)) is None:
        return ""
    if not round(change.difference, digits):
        return "equal"
    lower = "left" if change.difference > 0 else "right"
    verdict = ""
    if change.noise is not None:
        verdict = f", {'beyond' if change.beyond_noise else 'within'} ±{change.noise:.{digits}f}"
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
        if not any(scores):
            continue
        usual = [
            f"{s.median:z.{digits}f} ({s.limit:z.{digits}f})" for s in scores if s and s.percentile
        ]
        cells = [
            cell
            for score in scores
            for cell in (_value(score, digits), _place(name, score, norms.subjects))
        ]
        rows.append(
            [label, "".join(usual[:1]), *cells, *(_between(p, name, digits) for p in pairs)]
        )
    usual_baseline = f"{norms.baseline.mean.mean():.0f}" if norms.baseline else ""
    cells = [cell for own in latest.values() for cell in (f"{own.leg.baseline.mean():.0f}", "")]
    rows.append(["Baseline, mean (% of peak)", usual_baseline, *cells, *[""] * len(pairs)])
    caption = (
        f"Scores of {joined(scored.recording for scored in latest.values())}, with 95 % intervals "
        "from their own cycles where possible. A synergy that equals that of the controls scores "
        "1. The percentile is the share of healthy legs that score as low or lower."
    )
    caption += " The ± value is the cycle-to-cycle variability." if pairs else ""
    return ReportTable(caption, header + ["Left compared with right"] * len(pairs), rows)


def visit_grid(person: Person) -> ReportTable:
    """Tabulate each leg's visits, with the change since the one before."""
    name = person.recordings[0].complexity
    since = {visit.second: visit.changes.get(name) for visit in person.visits}
    rows = [
        [
            leg_name(side),
            scored.recording,
            _value(scored.scores[name], 0),
            f"{change.difference:+z.0f}{_judged(change, 0)}"
            if (change := since.get(scored))
            else "",
            _value(scored.scores.get("synergies"), 0),
            _value(scored.scores.get("reconstruction"), 1),
            ", ".join(" + ".join(map(str, m.synergies)) for m in scored.mergings)
            or ("none" if scored.has_synergy_scores else "not tested"),
        ]
        for side, visits in person.legs.items()
        for scored in shown_visits(visits)
    ]
    cut = " Only the first and the latest are shown; the CSV table has all."
    by_days = all(change and change.between_days is not None for change in since.values())
    caption = (
        f"The {_DMC[name]} of each visit, compared with the row above"
        f"{'' if person.ordered else ', which may not be the earlier visit'}. Variability exceeds "
        "the ± value only one time in 20."
    )
    caption += "" if by_days else " Placing the electrodes again adds more variability."
    caption += cut if len(rows) < len(person.recordings) else ""
    header = ["Leg", "Recording", "Walk-DMC", "Change", "Synergies", "Explained (%)", "Merged"]
    return ReportTable(caption, header, rows)
