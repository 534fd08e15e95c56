"""Lay out and write each person's report."""

import re
from collections.abc import Iterator
from pathlib import Path

from synspec.errors import count
from synspec.formats.files import write_text
from synspec.formats.ownership import REPORT_MARKS, protect_foreign
from synspec.formats.tables import write_table
from synspec.group.norms.assessment import Assessment, Person
from synspec.group.norms.file import Norms
from synspec.methods.norms import ENOUGH_CONTROLS, low_places
from synspec.report.assessment.charts import dmc_chart, drawn_visits, envelope_chart, synergy_chart
from synspec.report.assessment.words import answer_of, score_grid, title_of, visit_grid
from synspec.report.page import Block, Page, to_html
from synspec.study.summary import flags_by_cause, warnings_by_cause

_SCORES_MARKS = ("recording,flags,side,score",)


def write_assessment(assessment: Assessment, folder: Path) -> list[Path]:
    """Write each person's report and scores into a folder. Give the reports' paths."""
    stems: dict[str, str] = {}
    for person in assessment.people:
        stem = re.sub(r"[^\w-]+", "-", person.name)[:100]
        while stem.casefold() in stems:
            stem += "_"
        stems[stem.casefold()] = stem
    paths = [(folder / f"{s}_assessment.html", folder / f"{s}_scores.csv") for s in stems.values()]
    for report, scores in paths:
        protect_foreign(report, REPORT_MARKS)
        protect_foreign(scores, _SCORES_MARKS)
    for person, (report, scores) in zip(assessment.people, paths, strict=True):
        write_table(person.table(), scores)
        write_text(report, to_html(assessment_page(person, assessment.norms), "assessment.html"))
    return [report for report, _ in paths]


def assessment_page(person: Person, norms: Norms) -> Page:
    """Lay out one person's report: the scores first, and the curves behind them second."""
    scores: list[Block] = [dmc_chart(person, norms), score_grid(person, norms)]
    if person.visits:
        scores.append(visit_grid(person))
    curves: list[Block] = []
    if any(scored.leg.has_foot_strikes for scored in drawn_visits(person)):
        curves.append(envelope_chart(person, norms))
    if any(scored.has_synergy_scores for scored in drawn_visits(person)):
        curves.append(synergy_chart(person, norms))
    return Page(
        title_of(person),
        answer_of(person, norms),
        list(_warnings(person, norms)),
        {"": scores, "Comparison with the controls' range": [*curves, _small_print(norms)]},
        flags_by_cause((s.recording, flag) for s in person.recordings for flag in s.leg.flags),
        lambda flag: flag.can_change(("weights", "timing")),
    )


def _warnings(person: Person, norms: Norms) -> Iterator[str]:
    if norms.subjects < ENOUGH_CONTROLS:
        yield (
            f"The norms are based on only {norms.subjects} controls, so their limits are imprecise."
        )
    yield from warnings_by_cause((s.recording, w) for s in person.recordings for w in s.warnings)
    yield from person.warnings
    if not person.recordings[0].leg.about.subject:
        yield "The study does not say who this is. Give each recording a `subject`."


def _small_print(norms: Norms) -> str:
    chance = (norms.subjects + 1) / low_places(norms.subjects)
    return (
        "The baseline is the level at which a muscle rests. Walk-DMC as published includes it. "
        "Synergies are called merged if the leg has a single synergy in their place, and if they "
        f"are active together more than in the controls. About one healthy leg in {chance:.0f} is "
        f"low in any one score, so among so many scores a single low one means "
        "little. Walking speed, age and electrode positions also change the scores. Norms "
        f"{norms.checksum:.12}: {count(norms.subjects, 'control')}, protocol "
        f"{norms.protocol['name']}."
    )
