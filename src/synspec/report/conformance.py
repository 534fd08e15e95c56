"""The report of a conformance check."""

from dataclasses import replace

from synspec.conform.check import SITE, VERDICTS, Check
from synspec.errors import count, listing
from synspec.report.page import Block, Grid, Page, grid_of

_MOST_WARNINGS = 10


def check_page(found: Check) -> Page:
    """Lay out a check's report."""
    failing = sum(run.verdict in ("deviates", "unreadable") for run in found.runs)
    runs = count(len(found.runs), "run")
    answer = [
        f"Not following {found.standard}: {failing} of {runs}."
        if failing
        else f"Following {found.standard}: {len(found.runs)} of {runs}.",
        "; ".join(found.tally).capitalize() + ".",
        f"The standard's fingerprint is {found.fingerprint}.",
    ]
    files: dict[str, list[str]] = {}
    for run in found.runs:
        for finding in run.findings:
            if finding.status == "deviates":
                files.setdefault(f"{finding.path}: {finding.detail}", []).append(run.file)
    deviations = [f"{what}. In {listing(where, most=2)}." for what, where in files.items()]
    if len(deviations) > _MOST_WARNINGS:
        deviations[_MOST_WARNINGS:] = [
            f"And {len(deviations) - _MOST_WARNINGS} more, listed below."
        ]
    rows = [
        (
            r.file,
            r.recording,
            VERDICTS[r.verdict],
            r.codes,
            r.protocol,
            r.fingerprint[:12],
            len(r.muscles) or None,
            r.segments,
            r.version,
        )
        for r in found.runs
    ]
    header = [
        "File",
        "Recording",
        "Verdict",
        "Flags",
        "Protocol",
        "Fingerprint",
        "Muscles",
        "Segments",
        "synspec",
    ]
    findings = found.tables()[1]
    sites = [(r.file, *(r.site.get(topic) for topic in SITE)) for r in found.runs if r.site]
    sections: dict[str, list[Block]] = {
        "Runs": [Grid("Each run against the standard.", header, rows)],
        "Findings": [grid_of(findings, folded=False)] if len(findings) else [],
        "Sites": [Grid("What no fingerprint covers.", ["File", *map(str.title, SITE)], sites)],
    }
    flags = [replace(f, message=f"{r.file}: {f.message}") for r in found.runs for f in r.flags]
    return Page("Conformance to a standard", answer, [*deviations, *found.notes], sections, flags)
