"""A person's legs, drawn over the controls."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from synspec.group.norms.assessment import Person
from synspec.group.norms.file import Band, Norms
from synspec.group.norms.legs import Pattern
from synspec.methods.norms import lower_limit
from synspec.model.arrays import Floats
from synspec.report.assessment.words import leg_name, recording_name, shown_visits, synergy_name
from synspec.report.common import CYCLE_AXIS
from synspec.report.drawing.chart import (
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
    controls = norms.scores["walk_dmc"]
    marks: list[Mark] = [Dots(controls, [len(legs)] * len(controls), colour=GREY, opacity=0.7)]
    for row, scored in enumerate(legs):
        shade, interval = _colour(scored.leg.side), scored.scores["walk_dmc"].interval
        marks.append(strokes(*scored.norms_interval, row, row, colour=shade, width=1))
        if interval:
            marks.append(strokes(*interval, row, row, colour=shade, width=4))
        marks.append(Dots([scored.walk_dmc], [row], colour=shade, radius=5))
    drawn = np.concatenate([np.ravel(mark.x) for mark in marks])
    left, right = min(np.nanmin(drawn) - 4, 70), max(np.nanmax(drawn) + 4, 120)
    low = boxes(left, lower_limit(controls), -1, len(legs) + 1, colour=ORANGE, opacity=0.18)
    names = map(recording_name, legs)
    panel = Panel([low, *marks], Axis("", (left, right)), categories([*names, "Controls"]))
    caption = (
        "Walk-DMC is 100 for the average control, and 10 lower for each SD towards simpler "
        "coordination. The shaded part is below the controls' range. The thick line is the 95 % "
        "interval from the leg's own cycles, and the thin line is that from having only "
        f"{norms.subjects} controls."
    )
    return Chart("walk_dmc", caption, [[panel]], height=17 * (len(legs) + 1))


def _legs(person: Person) -> Iterator[tuple[Pattern, bool, dict[str, Any]]]:
    """Yield each leg's first and latest visit, whether it is the earlier, and its style."""
    for side, visits in person.legs.items():
        for scored in dict.fromkeys([visits[0], visits[-1]]):
            earlier = scored is not visits[-1]
            label = recording_name(scored) if len(visits) > 1 else leg_name(side)
            style = {"colour": _colour(side), "label": label, "opacity": 0.55 if earlier else 1.0}
            yield scored.pattern, earlier, style


def _limits(normal: Band) -> tuple[Floats, Floats]:
    return np.maximum(normal.mean - 2 * normal.sd, 0), normal.mean + 2 * normal.sd


def _curves(person: Person, normal: Band, part: str, row: int) -> list[Mark]:
    low, high = (edge[row] for edge in _limits(normal))
    percent = np.linspace(0, 100, len(low), endpoint=False)
    return [
        band(percent, low, high, **_NORMAL),
        *(
            Line(percent, getattr(pattern, part)[row], dashed=earlier, **style)
            for pattern, earlier, style in _legs(person)
        ),
    ]


def _cycle_axis(*, quiet: bool) -> Axis:
    return Axis(CYCLE_AXIS.label, CYCLE_AXIS.limits, [(n, str(n)) for n in (0, 50, 100)], quiet)


def _amplitude_axis(rows: list[list[Mark]], *, quiet: bool = False) -> Axis:
    top = max(float(np.max(mark.y)) for marks in rows for mark in marks)
    return Axis("", (0, 1.03 * top), quiet=quiet)


def envelope_chart(person: Person, norms: Norms) -> Chart:
    """Draw each muscle's mean envelope over the normal band."""
    rows = [_curves(person, norms.envelopes, "envelopes", m) for m in range(len(norms.muscles))]
    panels = [
        Panel(
            marks,
            _cycle_axis(quiet=index + _COLUMNS < len(rows)),
            _amplitude_axis(rows, quiet=index % _COLUMNS > 0),
            muscle_words(muscle),
        )
        for index, (muscle, marks) in enumerate(zip(norms.muscles, rows, strict=True))
    ]
    caption = (
        "The normalized envelope of each muscle over the gait cycle, from one foot strike to the "
        "next."
    )
    lines = [panels[start : start + _COLUMNS] for start in range(0, len(panels), _COLUMNS)]
    return Chart("envelopes", caption, lines, height=min(55, 135 / len(lines)))


def synergy_chart(person: Person, norms: Norms) -> Chart:
    """Draw each synergy's weights and activation over the normal band."""
    at, legs = np.arange(len(norms.muscles)), list(_legs(person))
    low, high = _limits(norms.weights)
    low, high = low - 0.02, high.clip(max=1) + 0.02  # so that a band of no width shows
    curves = [_curves(person, norms.activations, "activations", s) for s in range(norms.rank)]
    # The envelopes' legend serves for both charts.
    curves = [[replace(mark, label="") for mark in marks] for marks in curves]
    weight_axis, rows = Axis("Weight", (-0.08, 1.1), [(0, "0"), (1, "1")]), []
    for s, marks in enumerate(curves):
        quiet = s < norms.rank - 1
        bars: list[Mark] = [
            boxes(at - 0.42, at + 0.42, low[:, s], high[:, s], **_NORMAL | {"label": ""})
        ]
        mean = norms.weights.mean[:, s]
        bars.append(strokes(at - 0.42, at + 0.42, mean, mean, colour=GREY, width=1))
        for index, (pattern, earlier, style) in enumerate(legs):
            x = at + 0.18 * (index - (len(legs) - 1) / 2)
            dots = Dots(x, pattern.weights[:, s], radius=2.2 if earlier else 3.2, **style)
            bars.append(replace(dots, label=""))
        muscles = categories(map(muscle_words, norms.muscles), quiet=quiet)
        rows.append(
            [
                Panel(bars, muscles, weight_axis, f"Synergy {s + 1}: {synergy_name(norms, s + 1)}"),
                Panel(
                    marks,
                    _cycle_axis(quiet=quiet),
                    _amplitude_axis(curves),
                    ("Activation" if not s else ""),
                ),
            ]
        )
    caption = (
        f"Each leg is described by {norms.rank} synergies, like the controls, whatever its own "
        "number is. Merged synergies then show as extra muscles or an extra burst."
    )
    return Chart("synergies", caption, rows, height=min(55, 205 / norms.rank), widths=(3, 2))
