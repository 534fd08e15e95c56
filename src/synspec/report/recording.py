"""The report of one recording."""

import pkgutil
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from synspec.conform.stored import stored_source
from synspec.errors import count, joined, listing
from synspec.graph.catalog import kind_of
from synspec.graph.reading.delay import corrected
from synspec.model.result import Analysis, Result
from synspec.model.table import Table
from synspec.report import views
from synspec.report.page import Block, Code, Page, ReportTable, report_table, transposed, write_page
from synspec.report.words import as_words
from synspec.report.writeup.paragraph import methods_text
from synspec.spec.writing import to_yaml

for _found in pkgutil.iter_modules(views.__path__, f"{views.__name__}."):
    import_module(_found.name)

# Any other section comes where the empty name stands.
_ORDER = (
    "Data quality warnings",
    "Synergies",
    "Number of synergies",
    "",
    "Signal quality",
    "Raw signals",
    "Muscle activity",
    "Stance",
    "Further tables",
)


def write_recording_report(result: Result, path: Path) -> None:
    """Write one recording's report as HTML."""
    write_page(recording_page(result), path)


def recording_page(result: Result) -> Page:
    """Lay out one recording's report."""
    delays_ms = stored_source(result).delays_ms()
    whole = sections_of(replace(result, trials=corrected(result.trials, delays_ms)))
    sections = {"Data quality warnings": whole.pop("Data quality warnings", [])}
    for analysis in result.analyses.values():
        of = f": {as_words(analysis.qualifier)}" if analysis.qualifier else ""
        sections |= {title + of: blocks for title, blocks in sections_of(analysis).items()}
    for title, blocks in whole.items():
        sections.setdefault(title, []).extend(blocks)
    sections |= {"Methods": _methods(result), "Protocol and inputs": _provenance(result)}
    title = f"Muscle synergies of {result.recording}"
    return Page(
        title,
        answer_of(result),
        result.warnings,
        sections,
        result.flags,
        recording=result.recording,
    )


def answer_of(result: Result) -> list[str]:
    """Say how many synergies each analysis has, and then what it is based on."""
    analyses, muscles = result.analyses.values(), count(len(result.muscles), "muscle")
    groups = max(analysis.groups for analysis in analyses)
    return [
        " ".join(_number_found(analysis, muscles) for analysis in analyses),
        f"Based on {joined(map(_basis, analyses))}{f', in {groups} groups' if groups > 1 else ''}. "
        f"Protocol {result.provenance.protocol['name']}, fingerprint {result.fingerprint[:12]}.",
    ]


def _number_found(analysis: Analysis, muscles: str) -> str:
    where = f" in the {_kind(analysis)}s" if analysis.qualifier else ""
    if (rank := analysis.rank) is None:
        return f"The protocol's criterion chose no number of synergies{where}."
    return (
        f"{count(rank, 'synergy')} {'accounts' if rank == 1 else 'account'} for "
        f"{analysis.vaf[rank]:.1f} % of the variance (VAF) in {muscles}{where}."
    )


def _kind(analysis: Analysis) -> str:
    return f"{as_words(analysis.qualifier)} {analysis.timeline.segment}".strip()


def _basis(analysis: Analysis) -> str:
    if analysis.qualifier:
        return count(len(analysis.kept), _kind(analysis))
    return f"{len(analysis.kept)} of {count(len(analysis.segments), _kind(analysis))}"


def sections_of(owner: Result | Analysis) -> dict[str, list[Block]]:
    """Gather the views and the tables of one analysis, or of a recording as a whole."""

    def drawn(late: bool) -> Iterator[tuple[str, Block]]:
        for view in sorted(views.VIEWS, key=lambda view: view.draw.__module__):
            if (view.each_analysis, view.after_tables) == (isinstance(owner, Analysis), late):
                yield from ((view.section, block) for block in view.draw(owner))

    sections: dict[str, list[Block]] = {}
    for title, block in (*drawn(False), *_grids(owner.tables), *drawn(True)):
        sections.setdefault(title, []).append(block)
    order = sorted(sections, key=lambda title: _ORDER.index(title if title in _ORDER else ""))
    return {title: sections[title] for title in order}


def _grids(tables: Mapping[str, Table]) -> Iterator[tuple[str, ReportTable]]:
    for name, table in tables.items():
        if (kind := kind_of(name)).section:
            grid = report_table(table, folded=kind.folded, labels=kind.labels, cells=kind.cells)
            yield kind.section, transposed(grid) if kind.key == ("synergy",) else grid


def _methods(result: Result) -> list[Block]:
    methods = methods_text(result)
    blocks: list[Block] = [methods.paragraph]
    if methods.missing:
        blocks.append(
            "For a complete methods text, add to the study's `source.equipment`: "
            f"{listing(f'`{key}`' for key in methods.missing)}."
        )
    return [
        *blocks,
        ReportTable("Sources of the methods.", [""], [[source] for source in methods.references]),
    ]


def _provenance(result: Result) -> list[Block]:
    about = result.provenance
    facts = {
        "Fingerprint": about.fingerprint,
        **({"Subject": about.subject.id} if about.subject else {}),
    }
    versions = ", ".join(f"{name} {version}" for name, version in about.versions.items())
    return [
        ReportTable(
            "This run.", ["", ""], [*facts.items(), *about.factors.items(), ("Software", versions)]
        ),
        ReportTable(
            "Files read.",
            ["File", "Role", "SHA-256"],
            [(f.name, f.role, f.sha256) for f in about.inputs],
        ),
        Code("The protocol, with every default written out.", to_yaml(about.protocol)),
        Code("The study's settings for reading the files.", to_yaml(about.source)),
    ]
