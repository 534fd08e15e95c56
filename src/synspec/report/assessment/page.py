"""Lay out and write each person's report."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from synspec.errors import count, joined
from synspec.formats.files import write_text
from synspec.formats.ownership import REPORT_MARKS, protect_foreign
from synspec.formats.tables import write_table
from synspec.group.norms.assessment import Assessment, Person
from synspec.group.norms.file import Norms
from synspec.methods.norms import ENOUGH_CONTROLS, low_places
from synspec.model.flags import Flag
from synspec.report.assessment.charts import dmc_chart, envelope_chart, synergy_chart
from synspec.report.assessment.words import answer_of, score_grid, visit_grid
from synspec.report.page import Block, Page, to_html

_WHOLE_FLAGS = 2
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
    curves: list[Block] = [envelope_chart(person, norms), synergy_chart(person, norms)]
    return Page(
        f"Muscle synergies of {person.name} against norms",
        answer_of(person, norms),
        list(_warnings(person, norms)),
        {"": scores, "Against the normal band": [*curves, _small_print(norms)]},
        _flags(person),
    )


def _flags(person: Person) -> list[Flag]:
    """Name each flag's recording. Of many flags, only the evidence fits on the page."""
    found = [(scored.recording, flag) for scored in person.recordings for flag in scored.leg.flags]
    shown = []
    for recording, flag in found:
        evidence = re.split(r"(?<=\.) (?=[A-Z])", flag.message)[0]
        text = flag.message if len(found) <= _WHOLE_FLAGS else evidence
        shown.append(replace(flag, message=text if recording in text else f"{recording}: {text}"))
    return shown


def _warnings(person: Person, norms: Norms) -> Iterator[str]:
    if norms.subjects < ENOUGH_CONTROLS:
        yield f"The norms rest on only {norms.subjects} controls, so their limits are rough."
    concerned: dict[str, list[str]] = {}
    for scored in person.recordings:
        for warning in scored.warnings:
            concerned.setdefault(warning, []).append(scored.recording)
    yield from (f"{joined(names)}: {warning}" for warning, names in concerned.items())
    yield from person.warnings


def _small_print(norms: Norms) -> str:
    chance = (norms.subjects + 1) / low_places(norms.subjects)
    return (
        "Normal synergies are called merged "
        "where a leg has one in their place, and they fire together more than in the controls. "
        f"About one healthy leg in {chance:.0f} is low in any one score, so among these "
        f"{2 * norms.rank + 3} a lone low score means little. Speed, age and electrode sites move "
        "the scores too. "
        f"Norms {norms.checksum:.12}: {count(norms.subjects, 'control')}, protocol "
        f"{norms.protocol['name']}."
    )
