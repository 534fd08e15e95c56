"""Rebuild any report from what a command saved, and take its figures."""

import re
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from synspec.conform.check_files import load_check
from synspec.conform.stored import Results, as_items, is_result
from synspec.errors import FormatError, suggest
from synspec.formats.files import on_disk, protect_inputs
from synspec.formats.findings import load_findings
from synspec.formats.ownership import REPORT_MARKS, is_foreign, protect_foreign
from synspec.formats.results import load_unchanged
from synspec.formats.tables import read_sheet
from synspec.model.findings import Findings, FindingsKind, HasFindings
from synspec.model.result import Result
from synspec.report.channel_loss import robustness_page, simulations_page
from synspec.report.comparison import comparison_page
from synspec.report.conformance import check_page
from synspec.report.page import Page, write_page
from synspec.report.recording import recording_page
from synspec.report.study import study_page
from synspec.report.sweep import sweep_page
from synspec.study.outcomes import OUTCOMES_FILE, OUTCOMES_MARKS, STUDY_REPORT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_FORMATS = ("svg", "pdf", "png")
_WHAT_TO_NAME = (
    "Name a result, or the folder that `run`, `compare`, `check`, `sweep` or `robustness` wrote."
)
_PAGES: dict[FindingsKind, Callable[[Findings], Page]] = {
    "compare": comparison_page,
    "sweep": sweep_page,
    "robustness": robustness_page,
    "simulations": simulations_page,
}


def findings_page(findings: Findings) -> Page:
    """Lay out the report of a comparison, a sweep or a robustness run."""
    return _PAGES[findings.kind](findings)


def _page_of(file: Path) -> Page:
    if is_result(file):
        return recording_page(load_unchanged(file))
    if file.name == OUTCOMES_FILE:
        return study_page(file.parent)
    if file.name == "check.json":
        return check_page(load_check(file.parent))
    if file.exists() and file.suffix.lower() != ".json":
        raise FormatError(f"{file} is nothing to report on. {_WHAT_TO_NAME}")
    return findings_page(load_findings(file))


def _sources(path: Path) -> list[Path]:
    """List the saved files that each make one report."""
    if not path.is_dir():
        return [path]
    results = sorted(file for file in path.glob("*.nwb") if not file.name.startswith("."))
    saved = [path / f"{kind}.json" for kind in (*_PAGES, "check")]
    outcomes = path / OUTCOMES_FILE
    if outcomes.is_file() and not is_foreign(outcomes, OUTCOMES_MARKS):
        saved += [outcomes] if len(read_sheet(outcomes).rows) > 1 else []
    if not (found := results + [file for file in saved if file.is_file()]):
        raise FormatError(f"{path} holds nothing to report on. {_WHAT_TO_NAME}")
    return found


def _destinations(files: list[Path], out: Path | None, *, figures: bool) -> dict[Path, Path]:
    """Give each saved file the path of its report, so that nothing takes another's place."""
    single = out is not None and out.suffix.lower() in (".html", ".htm")
    if single and len(files) > 1:
        raise FormatError(f"This makes {len(files)} reports. Give a folder for them, not {out}.")
    paths: dict[Path, Path] = {}
    named: dict[str, Path] = {}
    for file in files:
        name = f"{_stem(file)}.html"
        if (out or figures) and (first := named.setdefault(name.casefold(), file)) != file:
            raise FormatError(
                f"{first} and {file} would both be written as {_stem(file)}. Report on them one "
                f"at a time, each into a folder of its own."
            )
        paths[file] = out if out and single else (out or file.parent) / name
        protect_inputs(paths[file], files)
        if out and not single and not is_result(file):
            protect_foreign(paths[file], REPORT_MARKS)
    return paths


def _stem(file: Path) -> str:
    return Path(STUDY_REPORT).stem if file.name == OUTCOMES_FILE else file.stem


def write_report(
    source: Results,
    out: str | PathLike[str] | None = None,
    *,
    figures: str | PathLike[str] | None = None,
    format: str = "svg",
) -> list[Path]:
    """Write the HTML report of each result, and all those of each folder.

    Parameters
    ----------
    source : Result, path, or a list of them
        A path is of a result, or of a folder that a command wrote.
    out : path, optional
        A folder for the reports, or the file for a single one. By default they go beside `source`.
    figures : path, optional
        A folder in which to save each figure too.
    format : {"svg", "pdf", "png"}, default "svg"
        Of those figures.

    Returns
    -------
    list of Path
        The reports.

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=10).recording
    >>> result = synspec.analyze(walk, "gait-clinical", {"side": "right"}, id="anna")
    >>> synspec.write_report(result, "reports")[0].name
    'anna.html'
    """
    if format not in FIGURE_FORMATS:
        raise FormatError(
            f"Figures cannot be saved as '{format}'. {suggest(format, FIGURE_FORMATS)}"
        )
    items = as_items(source)
    held = {
        Path(f"{on_disk(item.recording)}.nwb"): item for item in items if isinstance(item, Result)
    }
    given = [*held, *(item for item in items if isinstance(item, Path))]
    if len(given) < len(items):
        raise FormatError("Two results have one id, and so one report. Give each its own `id`.")
    files = list({file.resolve(): file for path in given for file in _sources(path)}.values())
    paths = _destinations(files, None if out is None else Path(out), figures=figures is not None)
    for file, path in paths.items():
        page = (
            recording_page(held[file].require_unchanged(file)) if file in held else _page_of(file)
        )
        write_page(page, path)
        if figures is not None:
            from synspec.report.drawing.paper import save_chart

            for chart in page.charts:
                safe = re.sub(r"[^\w-]", "_", chart.name.removeprefix(f"{_stem(file)}_"))
                save_chart(chart, Path(figures) / f"{_stem(file)}_{safe}.{format}")
    return list(paths.values())


def figures(source: Result | Findings | HasFindings | str | PathLike[str]) -> "dict[str, Figure]":
    """Give a report's figures, to restyle or to save.

    Parameters
    ----------
    source : Result, Findings or path
        Or what `sweep` or `robustness` returned. A path is of a saved file of any of these.

    Returns
    -------
    dict of str to matplotlib.figure.Figure
        By name, each 180 mm wide.

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=10).recording
    >>> result = synspec.analyze(walk, "gait-clinical", {"side": "right"}, id="anna")
    >>> synspec.figures(result)["cycles_synergies"].savefig("synergies.pdf")
    """
    from synspec.report.drawing.paper import to_figure

    source = source.findings() if isinstance(source, HasFindings) else source
    if isinstance(source, Result):
        page = recording_page(source)
    else:
        page = findings_page(source) if isinstance(source, Findings) else _page_of(Path(source))
    return {chart.name: to_figure(chart) for chart in page.charts}
