"""The report of a conformance check."""

from synspec.conform.check import SITE, VERDICTS, Check
from synspec.errors import count, listing
from synspec.model.flags import Flag
from synspec.report.page import Block, Page, ReportTable, report_table
from synspec.spec.muscles import muscles_in_prose
from synspec.study.summary import flags_by_cause, labels_of

_MOST_WARNINGS = 10


def _sites(found: Check) -> list[Block]:
    if not len(table := found.sites):
        return []
    labels = {"emg_delay": "EMG delay", "baseline_percent": "Baseline (%)", "version": "synspec"}
    grid = report_table(
        table,
        folded=False,
        labels=labels | {"cycles": "Cycles from"},
        cells={"site": str, "muscles": lambda names: muscles_in_prose(names.split())},
    )
    differences = found.site_differences
    if len(table) > 1 and not differences:
        return [grid, "The sites do not differ in any of this."]
    return [grid, *(["What differs between the sites:", *differences] if differences else [])]


def check_page(found: Check) -> Page:
    """Lay out a check's report."""
    failing = sum(run.verdict in ("deviates", "unreadable") for run in found.runs)
    runs = count(len(found.runs), "run")
    if len(found.runs) == 1:
        verdict = f"This run {'does not follow' if failing else 'follows'}"
    elif failing:
        verdict = f"{failing} of {runs} {'does' if failing == 1 else 'do'} not follow"
    else:
        verdict = f"All {runs} follow"
    answer = [
        f"{verdict} the standard {found.standard}.",
        "; ".join(found.tally).capitalize() + ".",
        f"The standard's fingerprint is {found.fingerprint[:12]}.",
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
            labels_of(r.flags),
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
        "Sites": _sites(found),
        "Runs": [ReportTable("The verdict for each run.", header, rows)],
        "Findings": [report_table(findings, folded=False)] if len(findings) else [],
        "Settings of each run": [
            ReportTable(
                "Each study's own settings, which are not part of the protocol.",
                [
                    "File",
                    *("EMG delay" if topic == "emg_delay" else topic.title() for topic in SITE),
                ],
                sites,
            )
        ],
    }
    flags = flags_by_cause((run.file, flag) for run in found.runs for flag in run.flags)

    def changes_answer(flag: Flag) -> bool:
        return not flag.accepted and (found.forbidden is None or flag.code in found.forbidden)

    notes = [*deviations, *found.notes]
    return Page("Conformance to a standard", answer, notes, sections, flags, changes_answer)
