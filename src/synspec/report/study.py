"""The report of a whole run, from its table of outcomes and its results."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from synspec.errors import FormatError, count, joined, listing
from synspec.formats.files import on_disk
from synspec.formats.results import load_unchanged
from synspec.formats.tables import read_sheet
from synspec.model.flags import beside_flags
from synspec.model.result import Result
from synspec.report.common import rank_axis
from synspec.report.drawing.chart import BLUE, ORANGE, Axis, Chart, Line, Panel, boxes
from synspec.report.page import Block, Code, Link, Page, ReportTable, write_page
from synspec.report.words import as_words, cell_of
from synspec.spec.writing import to_yaml
from synspec.study.outcomes import OUTCOMES_FILE, STUDY_REPORT
from synspec.study.summary import flags_by_cause, labels_of, warnings_by_cause

_MOST_WARNINGS = 10


@dataclass
class _Tally:
    """What the page keeps of one analysis in each recording, so that no result stays in memory."""

    ranks: Counter[int | None] = field(default_factory=Counter)
    curves: list[dict[int, float]] = field(default_factory=list)


def write_study_report(folder: Path) -> None:
    """Write the report of the run whose output is in a folder."""
    write_page(study_page(folder), folder / STUDY_REPORT)


def study_page(folder: Path) -> Page:
    """Lay out the report of the run whose output is in a folder."""
    sheet = read_sheet(folder / OUTCOMES_FILE)
    tallies: dict[str, _Tally] = {}
    protocols: dict[str, Code] = {}
    rows: list[list[object]] = []
    failures, warnings, flags = [], [], []
    for recording, file, reason in zip(
        *map(sheet.text, ("recording", "result", "reason")), strict=True
    ):
        try:
            result = _load(folder, file, reason)
        except FormatError as error:
            failures.append((recording, str(error)))
            continue
        protocol = result.provenance.protocol
        if result.fingerprint not in protocols:
            protocols[result.fingerprint] = Code(
                f"{protocol['name']}, fingerprint {result.fingerprint}", to_yaml(protocol)
            )
        own = beside_flags(result.warnings, result.flags)
        warnings += [(result.recording, warning) for warning in own]
        flags += [(result.recording, flag) for flag in result.flags]
        page = f"{result.recording}.html"
        name = (
            Link(result.recording, page) if (folder / on_disk(page)).exists() else result.recording
        )
        subject, factors = result.provenance.subject, result.provenance.factors
        about = [name, subject and subject.id, ", ".join(f"{k}: {v}" for k, v in factors.items())]
        for kind, analysis in result.analyses.items():
            tally = tallies.setdefault(kind, _Tally())
            tally.ranks[analysis.rank] += 1
            tally.curves.append(analysis.vaf)
            vaf = analysis.vaf.get(analysis.rank or 0)
            rows.append(
                [
                    *about,
                    as_words(kind),
                    len(analysis.kept),
                    analysis.rank or "none",
                    cell_of(vaf, "vaf"),
                    labels_of(result.flags),
                    len(own),
                ]
            )
    header = [
        "Recording",
        "Subject",
        "Factors",
        "Analysis",
        "Segments",
        "Synergies",
        "VAF (%)",
        "Flags",
        "Warnings",
    ]
    done, total = len(sheet.rows) - len(failures), count(len(sheet.rows), "recording")
    ranks = [_ranks(kind if len(tallies) > 1 else "", tally) for kind, tally in tallies.items()]
    analysed = (
        f"{done} of {total} could be analysed." if failures else f"All {total} were analysed."
    )
    answer = [" ".join([analysed, *ranks[:1]]), *ranks[1:]]
    leading = [f"{recording} failed: {why}" for recording, why in failures[:_MOST_WARNINGS]]
    if len(failures) > _MOST_WARNINGS:
        leading.append(f"{len(failures) - _MOST_WARNINGS} more failed; all are listed below.")
    if warned := dict.fromkeys(recording for recording, _ in warnings):
        leading.append(
            "These recordings have notes, which are listed below: "
            f"{listing(warned, most=_MOST_WARNINGS)}."
        )
    sections: dict[str, list[Block]] = {
        "Number of synergies": [_chart(kind, tally) for kind, tally in tallies.items()],
        "Recordings": [
            ReportTable("Recordings that were analysed.", header, rows),
            ReportTable("Recordings that failed.", ["Recording", "Why"], failures),
        ],
        "Flags": (
            (
                [
                    ReportTable(
                        "For each recording.",
                        ["Recording", "Flag", "Details"],
                        [(name, flag.label, flag.text) for name, flag in flags],
                        folded=True,
                    )
                ]
            )
            if (flags)
            else []
        ),
        "Warnings": [
            *warnings_by_cause(warnings),
            ReportTable("For each recording.", ["Recording", "Warning"], warnings, folded=True),
        ]
        if warnings
        else [],
        "Protocol": list(protocols.values()),
    }
    return Page("Muscle synergies of a study", answer, leading, sections, flags_by_cause(flags))


def _load(folder: Path, file: str, reason: str) -> Result:
    if not file:
        raise FormatError(reason)
    # The table puts a quote before a name that a spreadsheet would take for a formula.
    name = file if (folder / on_disk(file)).exists() else file.removeprefix("'")
    return load_unchanged(folder / on_disk(name), signals=False)


def _ranks(kind: str, tally: _Tally) -> str:
    parts = [
        f"{count(rank, 'synergy') if rank else 'no chosen number'} in {count(n, 'recording')}"
        for rank, n in tally.ranks.most_common()
    ]
    return f"{f'{as_words(kind).capitalize()}: there' if kind else 'There'} are {joined(parts)}."


def _chart(kind: str, tally: _Tally) -> Chart:
    ranks = sorted({rank for curve in tally.curves for rank in curve})
    x = rank_axis(ranks)
    opacity = max(0.1, min(0.8, 3 / len(tally.curves) ** 0.5 / 2))
    curves = [
        Line(list(c), list(c.values()), colour=BLUE, opacity=opacity, width=1.2)
        for c in tally.curves
    ]
    at, counts = np.array(ranks), [tally.ranks[rank] for rank in ranks]
    top = max(*counts, 1)
    y = Axis("Recordings", (0, 1.05 * top), [(n, str(n)) for n in range(0, top + 1, -(-top // 5))])
    bars = Panel([boxes(at - 0.4, at + 0.4, 0, counts, colour=ORANGE)], x, y)
    caption = (
        f"{as_words(kind).capitalize()}: the VAF curve of each recording, and how often each "
        "number of synergies was chosen."
    )
    return Chart(f"{kind}_ranks", caption, [[Panel(curves, x, Axis("VAF (%)")), bars]])
