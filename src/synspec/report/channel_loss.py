"""The reports of channel loss, and of its simulations."""

import numpy as np

from synspec.errors import count, listing
from synspec.model.findings import Findings
from synspec.model.table import Table
from synspec.report.drawing.chart import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    Axis,
    Chart,
    Line,
    Mark,
    Panel,
    boxes,
    categories,
)
from synspec.report.page import Block, Page, report_table
from synspec.report.sensitivity import MOST_DRAWN, PLACE, parts, summed_up
from synspec.spec.muscles import muscle_words


def robustness_page(found: Findings) -> Page:
    """Lay out the report of channel loss on a lab's recordings."""
    answer, sections = [], {}
    for n, (name, (alone, steps)) in enumerate(
        parts(found.tables["muscles"], found.tables["steps"]), 1
    ):
        spare, needed = (
            listing(muscle_words(m).lower() for m in alone["muscle"][alone["affordable"] == w])
            for w in (True, False)
        )
        answer.append(
            f"{name}: of {len(alone)} muscles, {np.count_nonzero(alone['affordable'])} could each "
            f"be lost without changing the synergies."
        )
        blocks: list[Block] = [f"Can lose any one of: {spare}.", f"Needs: {needed}."]
        if n <= MOST_DRAWN:
            blocks += [_alone(n, alone), *([_together(n, steps)] if len(steps) else [])]
        sections[name] = [
            *blocks,
            *(report_table(t, without=PLACE) for t in (alone, steps) if len(t)),
        ]
    if len(answer) > 1:
        alone = found.tables["muscles"]
        lost = f"{np.count_nonzero(alone['affordable'])} of {len(alone)} cases"
        answer = [
            f"Losing one muscle leaves the synergies unchanged in {lost}.",
            *summed_up(answer),
        ]
    return Page("Robustness to channel loss", answer, found.warnings, sections)


def _alone(n: int, alone: Table) -> Chart:
    at = np.arange(len(alone))
    marks = [
        boxes(at[own] - 0.38, at[own] + 0.38, 0, alone["least"][own], colour=fill, label=label)
        for wanted, fill, label in ((True, BLUE, "Can be lost"), (False, ORANGE, "Needed"))
        if (own := alone["affordable"] == wanted).any()
    ]
    panel = Panel(
        marks,
        categories(map(muscle_words, alone["muscle"].tolist())),
        Axis("Worst similarity", (0, 1.02)),
    )
    caption = (
        "With one muscle left out: the lowest similarity (cosine or correlation) of any synergy "
        "to that from all muscles."
    )
    return Chart(f"robustness_{n}_alone", caption, [[panel]], height=160)


def _together(n: int, steps: Table) -> Chart:
    panels = []
    most = int(steps["lost"].max())
    x = Axis(
        "Muscles lost", (0, most + 0.2), [(k, str(k)) for k in range(0, most + 1, -(-most // 10))]
    )
    for column, title in (
        ("cosine", "Cosine between weights"),
        ("correlation", "Correlation between activations"),
    ):
        marks: list[Mark] = []
        for order, shade, width in (
            ("random", GREY, 0.8),
            ("best", BLUE, 2.2),
            ("worst", RED, 2.2),
        ):
            of = steps.matching(order=order)
            for run in (
                (of.matching(repeat=r) for r in np.unique(of["repeat"]))
                if order == "random"
                else [of]
            ):
                marks.append(
                    Line(
                        [0, *run["lost"]],
                        [1, *run[column]],
                        colour=shade,
                        width=width,
                        label=f"{order.capitalize()} order",
                    )
                )
        panels.append(Panel(marks, x, Axis(title)))
    return Chart(
        f"robustness_{n}_together",
        "Mean similarity to the full set as muscles are lost one after another.",
        [panels],
    )


def simulations_page(found: Findings) -> Page:
    """Lay out the report of a channel-loss simulation."""
    steps, summary = found.tables["steps"], found.tables["summary"]
    answer = [
        f"Over {count(len(steps), 'simulated step')}, the mean cosine is "
        f"{steps['cosine'].mean():.3f} and the mean correlation {steps['correlation'].mean():.3f}."
    ]
    return Page(
        "Simulated channel loss",
        answer,
        found.warnings,
        {"Summary": [report_table(summary, folded=False)]},
    )
