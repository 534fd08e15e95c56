"""``synspec run``"""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from synspec.cli.output import ANALYSE, JobsOption, fail, note, print_table, warn

if TYPE_CHECKING:
    from synspec.study.outcomes import Outcome

PANEL = ANALYSE
_MOST_FIXES = 3  # more would push the table of outcomes off the screen


def command(
    study: Annotated[Path, typer.Argument(help="The study file.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="Folder for the results.")] = Path(
        "results"
    ),
    jobs: JobsOption = None,
    force: Annotated[
        bool,
        typer.Option(
            "--force",
            help="Compute results again, even if they are up to date or belong to another study.",
        ),
    ] = False,
    report: Annotated[bool, typer.Option(help="Write the HTML reports.")] = True,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None,
) -> None:
    """Run a study: for each recording, write an NWB result, tables and a report.

    Results that are up to date are skipped, so the same command resumes a run that was stopped.
    """
    from synspec.spec.study_loading import load_study

    loaded = load_study(study)

    from synspec.api.analysis import run
    from synspec.cli.bars import bars

    with bars() as progress:
        outcomes = run(
            loaded,
            out,
            jobs=jobs,
            scheduler=scheduler,
            force=force,
            report=report,
            progress=progress,
        )
    if len(outcomes) == 1:
        _print_one(outcomes[0])
    else:
        _print_many(outcomes, out)
    if any(outcome.status == "failed" for outcome in outcomes):
        raise typer.Exit(1)


def _print_one(outcome: "Outcome") -> None:
    from synspec.cli.summary import print_result
    from synspec.formats.results import load_result

    path = outcome.path
    assert path  # `run` raises if no recording has a result
    if outcome.status == "skipped":
        note("Skipped: the result is up to date. `--force` computes it again.")
    result = load_result(path, signals=False)
    print_result(result)
    for warning in outcome.warnings[len(result.warnings) :]:
        warn(warning)
    print(f"\nResult     {path}")
    _print_report(path.with_suffix(".html"))


def _print_many(outcomes: Sequence["Outcome"], out: Path) -> None:
    from synspec.formats.ownership import REPORT_MARKS, is_foreign
    from synspec.model.flags import beside_flags
    from synspec.spec.fixes import fix_as_yaml, where_to_paste
    from synspec.study.outcomes import OUTCOMES_FILE, STUDY_REPORT
    from synspec.study.summary import codes_of, flags_by_cause, warnings_by_cause

    warnings = {o.recording: beside_flags(o.warnings, o.flags) for o in outcomes}
    for line in warnings_by_cause((name, w) for name, own in warnings.items() for w in own):
        warn(line)
    for line in warnings_by_cause((o.recording, o.error) for o in outcomes if o.error):
        fail(line)
    print_table(
        ["Recording", "Status", "Flags", "Warnings", "Synergies, or why it failed"],
        (
            (
                o.recording,
                o.status,
                codes_of(o.flags),
                len(warnings[o.recording]) or "",
                o.error or o.synergies,
            )
            for o in outcomes
        ),
    )
    if flags := flags_by_cause((o.recording, flag) for o in outcomes for flag in o.flags):
        print("", *(f"Flag       {flag}" for flag in flags), sep="\n")
    fixes = [
        (o.recording, f.fixes[0]) for o in outcomes for f in o.flags if f.fixes and not f.accepted
    ]
    for recording, fix in fixes[:_MOST_FIXES]:
        print(f"\nFix        {recording}: {fix.label}. {where_to_paste(fix, recording)}")
        print(f"\n{fix_as_yaml(fix)}")
    if len(fixes) > _MOST_FIXES:
        print("\n`synspec show RESULT` prints all the fixes of a recording.")
    tally = Counter(outcome.status for outcome in outcomes)
    words = {"finished": "finished", "skipped": "skipped as up to date", "failed": "failed"}
    print("\n" + ", ".join(f"{n} {words[status]}" for status, n in tally.items()))
    print(f"Outcomes   {out / OUTCOMES_FILE}")
    if not is_foreign(out / STUDY_REPORT, REPORT_MARKS):
        _print_report(out / STUDY_REPORT)


def _print_report(path: Path) -> None:
    if path.is_file():
        print(f"Report     {path}")
