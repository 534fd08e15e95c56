"""The report of one recording."""

import pkgutil
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path

from synspec.errors import count, listing
from synspec.graph.catalog import kind_of
from synspec.model.result import Analysis, Result
from synspec.model.table import Table
from synspec.report import views
from synspec.report.page import Block, Code, Grid, Page, grid_of, turned, write_page
from synspec.report.words import spoken
from synspec.report.writeup.paragraph import methods_text
from synspec.spec.writing import to_yaml

for _found in pkgutil.iter_modules(views.__path__, f"{views.__name__}."):
    import_module(_found.name)

# Any other section comes where the empty name stands.
_ORDER = (
    "Doubts",
    "Synergies",
    "Number of synergies",
    "",
    "Signal quality",
    "Signals and segments",
    "Muscle activity",
    "Stance",
    "Further tables",
)


def write_recording_report(result: Result, path: Path) -> None:
    """Write one recording's report as HTML."""
    write_page(recording_page(result), path)


def recording_page(result: Result) -> Page:
    """Lay out one recording's report."""
    whole = sections_of(result)
    sections = {"Doubts": whole.pop("Doubts", [])}
    for analysis in result.analyses.values():
        of = f": {spoken(analysis.qualifier)}" * bool(analysis.qualifier)
        sections |= {title + of: blocks for title, blocks in sections_of(analysis).items()}
    for title, blocks in whole.items():
        sections.setdefault(title, []).extend(blocks)
    sections |= {"Methods": _methods(result), "Protocol and inputs": _provenance(result)}
    title = f"Muscle synergies of {result.recording}"
    return Page(title, answer_of(result), result.warnings, sections, result.flags)


def answer_of(result: Result) -> list[str]:
    """Say what each analysis comes to, and by which protocol."""
    lines = [
        ": ".join(filter(None, [spoken(a.qualifier), a.headline])) for a in result.analyses.values()
    ]
    return [
        *(f"{line[0].upper()}{line[1:]}." for line in lines),
        f"Protocol {result.provenance.protocol['name']}, fingerprint {result.fingerprint[:12]}; "
        f"{count(len(result.muscles), 'muscle')}.",
    ]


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


def _grids(tables: Mapping[str, Table]) -> Iterator[tuple[str, Grid]]:
    for name, table in tables.items():
        if (kind := kind_of(name)).section:
            grid = grid_of(table, folded=kind.folded, labels=kind.labels)
            yield kind.section, turned(grid) if kind.key == ("synergy",) else grid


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
