"""Save what a function returned, as its command would."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from synspec.conform.check import Check
from synspec.conform.check_files import save_check
from synspec.errors import FormatError
from synspec.formats.files import on_disk
from synspec.formats.findings import findings_paths, save_findings
from synspec.formats.ownership import REPORT_MARKS, protect_foreign
from synspec.formats.results import load_result, save_result
from synspec.group.norms import Assessment
from synspec.model.findings import Findings, HasFindings
from synspec.model.result import Result
from synspec.report.assessment import write_assessment
from synspec.report.conformance import check_page
from synspec.report.page import write_page
from synspec.report.rebuild import findings_page
from synspec.study.protection import Protection


def save(
    found: Result | Findings | HasFindings | Check | Assessment, out: str | PathLike[str]
) -> Path:
    """Save what a function returned, as its command would.

    Parameters
    ----------
    found : Result, Findings, Check or Assessment
        Or what `sweep`, `robustness` or `simulate_channel_loss` returned.
    out : path
        A folder; for a result also an .nwb file.

    Returns
    -------
    Path
        Of the result's NWB file, which has its CSV tables beside it; or else of the report.

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=10).recording
    >>> result = synspec.analyze(walk, "gait-clinical", {"side": "right"}, id="anna")
    >>> synspec.save(result, "results").name
    'anna.nwb'
    """
    path = Path(out)
    if isinstance(found, Result):
        if not all(analysis.envelopes.size for analysis in found.analyses.values()):
            raise FormatError(
                "This result was loaded without its signals. Load it whole to save it."
            )
        path = path if path.suffix.lower() == ".nwb" else path / f"{on_disk(found.recording)}.nwb"
        if path.is_file():  # a lab's own recording is refused here, and so never replaced
            load_result(path, signals=False, tables=())
        save_result(found, path)
        return path
    if isinstance(found, Assessment):
        return write_assessment(found, path)[0]
    if isinstance(found, Check):
        protect_foreign(path / "check.html", REPORT_MARKS)
        save_check(found, path)
        write_page(check_page(found), path / "check.html")
        return path / "check.html"
    return publish(found if isinstance(found, Findings) else found.findings(), path)


def publish(findings: Findings, out: Path, inputs: Iterable[Protection] = ()) -> Path:
    """Write the tables and the report into a folder. Give the report's path."""
    page = out / f"{findings.kind}.html"
    for protection in inputs:
        protection.check([*findings_paths(findings, out), page])
    protect_foreign(page, REPORT_MARKS)
    save_findings(findings, out)
    write_page(findings_page(findings), page)
    return page
