"""A person's legs, drawn over the controls."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from synspec.group.norms.assessment import Person
from synspec.group.norms.file import Band, Norms
from synspec.group.norms.scores import ScoredLeg
from synspec.methods.norms import lower_limit, walk_dmc_interval
from synspec.model.arrays import Floats
from synspec.report.assessment.words import leg_name, recording_name, shown_visits, synergy_name
from synspec.report.common import CYCLE_AXIS
from synspec.report.drawing.chart import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    RED,
    Axis,
    Chart,
    Dots,
    Line,
    Mark,
    Panel,
    band,
    boxes,
    categories,
    strokes,
)
from synspec.spec.muscles import muscle_words

_NORMAL: dict[str, Any] = {"colour": GREY, "opacity": 0.3, "label": "Controls, mean ± 2 SD"}
_COLUMNS = 4


def _colour(side: str) -> str:
    return RED if side == "left" else BLUE


def dmc_chart(person: Person, norms: Norms) -> Chart:
    """Draw each recording's walk-DMC under the controls'."""
    legs = [scored for visits in person.legs.values() for scored in shown_visits(visits)][::-1]
    name = legs[0].complexity
    controls = norms.scores[name]
    marks: list[Mark] = [Dots(controls, [len(legs)] * len(controls), colour=GREY, opacity=0.7)]
    shaded = [(lower_limit(controls), len(legs))]
    for row, scored in enumerate(legs):
        shade, score = _colour(scored.leg.side), scored.scores[name]
        of_norms = walk_dmc_interval(score.value, norms.subjects)
        marks.append(strokes(*of_norms, row, row, colour=shade, width=1))
        if score.interval:
            marks.append(strokes(*score.interval, row, row, colour=shade, width=4))
        if name != "walk_dmc":
            marks.append(Dots([scored.walk_dmc], [row], colour=BLACK, radius=2.5))
        marks.append(Dots([score.value], [row], colour=shade, radius=5))
        limit = score.limit or 0.0
        shaded.append((limit, row))
    drawn = np.concatenate([np.ravel(mark.x) for mark in marks])
    left, right = min(np.nanmin(drawn) - 4, 70), max(np.nanmax(drawn) + 4, 120)
    limits, rows = np.transpose(shaded)  # a leg with fewer muscles has a limit of its own
    low = boxes(left, limits, rows - 0.5, rows + 0.5, colour=ORANGE, opacity=0.18)
    names = map(recording_name, legs)
    panel = Panel([low, *marks], Axis("", (left, right)), categories([*names, "Controls"]))
    caption = (
        "Walk-DMC is 100 for the average control, and 10 lower for each SD towards simpler "
        "coordination. The shaded part is below the controls' range. The thick line is the 95 % "
        "interval from the leg's own cycles, and the thin line is that from having only "
        f"{norms.subjects} controls."
    )
    if name != "walk_dmc":
        caption += " Coloured dots are without the baseline, and small black ones are with it."
    return Chart("walk_dmc", caption, [[panel]], height=17 * (len(legs) + 1))


def drawn_visits(person: Person) -> list[ScoredLeg]:
    """List each leg's first and latest visit."""
    return [scored for own in person.legs.values() for scored in dict.fromkeys([own[0], own[-1]])]


def _legs(person: Person) -> Iterator[tuple[ScoredLeg, bool, dict[str, Any]]]:
    """Yield each visit that is drawn, whether it is the earlier of its leg, and its style."""
    for scored in drawn_visits(person):
        side = scored.leg.side
        earlier = scored is not person.legs[side][-1]
        label = recording_name(scored) if len(person.legs[side]) > 1 else leg_name(side)
        style = {"colour": _colour(side), "label": label, "opacity": 0.55 if earlier else 1.0}
        yield scored, earlier, style


def _limits(normal: Band) -> tuple[Floats, Floats]:
    return np.maximum(normal.mean - 2 * normal.sd, 0), normal.mean + 2 * normal.sd


def _curve_panel(
    person: Person,
    norms: Norms,
    normal: tuple[Floats, Floats],
    curve_of: Callable[[ScoredLeg], Floats | None],
    title: str,
    *,
    quiet: bool,
) -> Panel:
    """Draw one cycle of each leg over the controls' band, with the toe-offs, on a scale of its
    own."""

    def closed(cycle: Floats) -> Floats:
        return np.append(cycle, cycle[0])

    percent = np.linspace(0, 100, len(normal[0]) + 1)
    marks: list[Mark] = [band(percent, *map(closed, normal), **_NORMAL)]
    top, toe_offs = normal[1].max(), [(norms.toe_off_percent or np.nan, GREY)]
    for scored, earlier, style in _legs(person):
        if scored.leg.has_foot_strikes and (curve := curve_of(scored)) is not None:
            marks.append(Line(percent, closed(curve), dashed=earlier, **style))
            top = max(top, curve.max())
            toe_offs += [] if earlier else [(scored.leg.toe_off_percent, style["colour"])]
    top = 1.03 * max(float(top), 1e-9)
    marks += [
        strokes(at, at, 0, top, colour=colour, width=0.8, opacity=0.8)
        for at, colour in toe_offs
        if np.isfinite(at)
    ]
    time = Axis(CYCLE_AXIS.label, CYCLE_AXIS.limits, [(n, str(n)) for n in (0, 50, 100)], quiet)
    return Panel(marks, time, Axis("", (0, top), ticks=(), quiet=True), title)


def envelope_chart(person: Person, norms: Norms) -> Chart:
    """Draw each muscle's mean envelope over the normal band."""
    low, high = _limits(norms.envelopes)

    def panel(row: int, muscle: str) -> Panel:
        def envelope(scored: ScoredLeg) -> Floats | None:
            own = scored.leg.muscles
            return scored.pattern.envelopes[own.index(muscle)] if muscle in own else None

        quiet = row + _COLUMNS < len(norms.muscles)
        normal = low[row], high[row]
        return _curve_panel(person, norms, normal, envelope, muscle_words(muscle), quiet=quiet)

    panels = [panel(row, muscle) for row, muscle in enumerate(norms.muscles)]
    caption = (
        "The normalized envelope of each muscle over the gait cycle, from one foot strike to the "
        "next. Each panel has its own scale from 0. Vertical lines mark toe-off, where it is known."
    )
    lines = [panels[start : start + _COLUMNS] for start in range(0, len(panels), _COLUMNS)]
    return Chart("envelopes", caption, lines, height=min(55, 135 / len(lines)))


def synergy_chart(person: Person, norms: Norms) -> Chart:
    """Draw each synergy's weights and activation over the normal band."""
    at = np.arange(len(norms.muscles))
    legs = [each for each in _legs(person) if each[0].has_synergy_scores]
    low, high = _limits(norms.weights)
    low, high = low - 0.02, high.clip(max=1) + 0.02  # so that a band of no width shows
    below, above = _limits(norms.activations)
    weight_axis, rows = Axis("Weight", (-0.08, 1.1), [(0, "0"), (1, "1")]), []
    for s in range(norms.rank):
        quiet = s < norms.rank - 1
        bars: list[Mark] = [
            boxes(at - 0.42, at + 0.42, low[:, s], high[:, s], **_NORMAL | {"label": ""})
        ]
        mean = norms.weights.mean[:, s]
        bars.append(strokes(at - 0.42, at + 0.42, mean, mean, colour=GREY, width=1))
        for index, (scored, earlier, style) in enumerate(legs):
            x = at + 0.18 * (index - (len(legs) - 1) / 2)
            dots = Dots(x, scored.pattern.weights[:, s], radius=2.2 if earlier else 3.2, **style)
            bars.append(replace(dots, label=""))

        def activation(scored: ScoredLeg, s: int = s) -> Floats | None:
            return scored.pattern.activations[s] if scored.has_synergy_scores else None

        title = "" if s else "Activation"
        curves = _curve_panel(person, norms, (below[s], above[s]), activation, title, quiet=quiet)
        muscles = categories(map(muscle_words, norms.muscles), quiet=quiet)
        rows.append(
            [
                Panel(bars, muscles, weight_axis, f"Synergy {s + 1}: {synergy_name(norms, s + 1)}"),
                # The envelopes' legend serves for both charts.
                replace(curves, marks=[replace(mark, label="") for mark in curves.marks]),
            ]
        )
    caption = (
        f"Each leg is described by {norms.rank} synergies, like the controls, whatever its own "
        "number is. Merged synergies then show as extra muscles or an extra burst."
    )
    return Chart("synergies", caption, rows, height=min(55, 205 / norms.rank), widths=(3, 2))
