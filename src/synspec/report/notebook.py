"""What objects show in a notebook, and what their `plot` draws."""

from dataclasses import replace
from functools import singledispatch
from typing import TYPE_CHECKING

from synspec.conform.check import Check
from synspec.errors import DataError
from synspec.group.norms import Assessment
from synspec.model.findings import Findings
from synspec.model.recording import Recording
from synspec.model.result import Analysis, Result
from synspec.model.table import Table
from synspec.model.trial import Trial
from synspec.report.assessment import assessment_page
from synspec.report.conformance import check_page
from synspec.report.drawing.chart import BLACK, Chart, strokes
from synspec.report.page import Block, Code, Page, ReportTable, report_table, to_html
from synspec.report.rebuild import findings_page
from synspec.report.recording import answer_of, sections_of
from synspec.report.views.models import model_chart
from synspec.report.views.signals import traces
from synspec.report.views.synergies import synergy_chart
from synspec.report.words import as_words
from synspec.spec.protocol import Protocol
from synspec.spec.writing import to_yaml

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def html_of(item: object) -> str:
    """Give an object's view as markup without styles of its own."""
    content = to_html(_page(item), "content.html")
    return f'<div style="max-width:760px;color:#222;background:#fff">{content}</div>'


def figure_of(item: Result | Analysis | Recording, rank: int | None = None) -> "Figure":
    """Draw an object's main chart."""
    from synspec.report.drawing.paper import to_figure

    if isinstance(item, Recording):
        return to_figure(_signals(item))
    every = list(item.analyses.values()) if isinstance(item, Result) else [item]
    analyses = [analysis for analysis in every if analysis.rank] or every
    draw = synergy_chart if analyses[0].traits.spatial else model_chart
    charts = [draw(analysis, analysis.at(rank)) for analysis in analyses]
    rows = [
        [replace(first, title=", ".join(filter(None, [first.title, as_words(a.qualifier)]))), *rest]
        for a, chart in zip(analyses, charts, strict=True)
        for first, *rest in chart.rows
    ]
    return to_figure(replace(charts[0], rows=rows))


def _signals(recording: Recording) -> Chart:
    if not recording.channels:
        raise DataError("The recording has no channel to draw.")
    span = min(c.start_s for c in recording.channels), max(c.end_s for c in recording.channels)
    chart = traces("signals", "Signals.", Trial("", recording.channels, recording), (), span, str)
    panel, times = (
        chart.rows[0][0],
        [recording.clock_start_s + event.time_s for event in recording.events],
    )
    events = strokes(
        times, times, -1, len(recording.channels), colour=BLACK, width=0.6, label="Event"
    )
    return replace(chart, rows=[[replace(panel, marks=[*panel.marks, events])]]) if times else chart


def _plain(answer: str, *blocks: Block) -> Page:
    return Page("", [answer.strip("<>")], (), {"": blocks})


@singledispatch
def _page(item: object) -> Page:
    return _plain(repr(item))


@_page.register
def _result(result: Result) -> Page:
    charts = [block for a in result.analyses.values() for block in _page(a).sections[""][:1]]
    return Page(
        "",
        answer_of(result),
        result.warnings,
        {"": charts},
        result.flags,
        recording=result.recording,
    )


@_page.register
def _analysis(analysis: Analysis) -> Page:
    # A result that was loaded without its signals has nothing to draw.
    blocks = sections_of(analysis)["Synergies"] if analysis.envelopes.size else []
    return _plain(repr(analysis), *blocks)


@_page.register
def _recording(recording: Recording) -> Page:
    rows = [(c.label, c.unit, c.rate_hz, len(c.data)) for c in recording.channels]
    grid = ReportTable(
        "Channels.", ["Label", "Unit", "Rate (Hz)", "Samples"], rows, folded=len(rows) > 20
    )
    return replace(_plain(repr(recording), grid), warnings=recording.warnings)


@_page.register
def _protocol(protocol: Protocol) -> Page:
    settings = Code("Every setting.", to_yaml(protocol.resolved()))
    return _plain(repr(protocol), protocol.description, settings)


@_page.register
def _assessment(found: Assessment) -> Page:
    alone = len(found.people) == 1
    return assessment_page(found.people[0], found.norms) if alone else _plain(repr(found))


_page.register(Table, lambda table: _plain(repr(table), report_table(table)))
_page.register(Findings, findings_page)
_page.register(Check, check_page)
