"""The report of one recording."""

from pathlib import Path

from synspec.errors import count, listing
from synspec.model.result import Analysis, Result
from synspec.report import signal_charts, synergy_charts
from synspec.report.activity_charts import activity_blocks
from synspec.report.page import Block, Code, Grid, Page, grid_of, turned, write_page
from synspec.report.words import headline, spoken
from synspec.report.writeup.paragraph import methods_text
from synspec.spec.writing import to_yaml


def write_recording_report(result: Result, path: Path) -> None:
    """Write one recording's report as HTML."""
    write_page(recording_page(result), path)


def recording_page(result: Result) -> Page:
    """Lay out one recording's report."""
    protocol = result.provenance.protocol
    answer = [_answer(name, analysis) for name, analysis in result.analyses.items()]
    answer.append(
        f"Protocol {protocol['name']}, fingerprint {result.fingerprint[:12]}; "
        f"{count(len(result.muscles), 'muscle')}."
    )
    sections: dict[str, list[Block]] = {}
    for name, analysis in result.analyses.items():
        of = "" if analysis.points else f": {spoken(name)}"
        sections[f"Synergies{of}"] = _synergies(name, analysis, result.muscles)
        sections[f"Number of synergies{of}"] = [
            synergy_charts.rank_choice(name, analysis),
            *_tables(analysis, "rank_criteria"),
            *_tables(analysis, "rank_curves", folded=True),
        ]
    sections |= {
        "Signal quality": [
            grid_of(result.tables[n]) for n in ("quality", "alignment") if n in result.tables
        ],
        "Signals and segments": _signals(result),
        "Muscle activity": activity_blocks(result),
        "Stance": list(signal_charts.stance_force(result)),
        "Methods": _methods(result),
        "Protocol and inputs": _provenance(result),
    }
    return Page(f"Muscle synergies of {result.recording}", answer, result.warnings, sections)


def _answer(name: str, analysis: Analysis) -> str:
    text = headline(analysis)
    return (
        f"{text[0].upper()}{text[1:]}."
        if analysis.points
        else f"{spoken(name).capitalize()}: {text}."
    )


def _tables(analysis: Analysis, *names: str, folded: bool | None = None) -> list[Block]:
    return [
        grid_of(analysis.tables[name], folded=folded) for name in names if name in analysis.tables
    ]


def _synergies(name: str, analysis: Analysis, muscles: tuple[str, ...]) -> list[Block]:
    if analysis.chosen is None:
        return [
            "No rank was chosen, so no synergies are drawn. The result holds those of every rank."
        ]
    return [
        synergy_charts.synergies(name, analysis, analysis.chosen, muscles),
        *(
            turned(analysis.tables[n], "Synergy")
            for n in ("synergies", "strategies")
            if n in analysis.tables
        ),
        *_tables(analysis, "measures"),
        synergy_charts.reconstruction(name, analysis, analysis.chosen, muscles),
    ]


def _signals(result: Result) -> list[Block]:
    blocks: list[Block] = list(signal_charts.raw_signals(result))
    if not result.trials:
        blocks.append("The result holds no raw signals, since the study says `store_raw: false`.")
    if (files := len(result.trials)) > signal_charts.MOST_FILES:
        blocks.append(f"Only the first {signal_charts.MOST_FILES} of {files} files are drawn.")
    segments = signal_charts.all_segments(result)
    rows = [(s.trial + 1, s.start_s, s.end_s, s.label, s.dropped) for s in segments if s.dropped]
    header = ["File", "Start (s)", "End (s)", "Kind", "Why"]
    return [
        *blocks,
        Grid(f"Dropped: {len(rows)} of {len(segments)}.", header, rows, folded=len(rows) > 12),
    ]


def _methods(result: Result) -> list[Block]:
    methods = methods_text(result)
    blocks: list[Block] = [methods.paragraph]
    if methods.missing:
        blocks.append(f"The study's `source.equipment` does not give: {listing(methods.missing)}.")
    return [
        *blocks,
        Grid("Sources of the methods.", [""], [[source] for source in methods.references]),
    ]


def _provenance(result: Result) -> list[Block]:
    about = result.provenance
    facts = {
        "Fingerprint": about.fingerprint,
        **({"Subject": about.subject.id} if about.subject else {}),
    }
    versions = ", ".join(f"{name} {version}" for name, version in about.versions.items())
    return [
        Grid(
            "This run.", ["", ""], [*facts.items(), *about.factors.items(), ("Software", versions)]
        ),
        Grid(
            "Files read.",
            ["File", "Role", "SHA-256"],
            [(f.name, f.role, f.sha256) for f in about.inputs],
        ),
        Code("The protocol, with every default written out.", to_yaml(about.protocol)),
        Code("How the study says that the files are read.", to_yaml(about.source)),
    ]
