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


def command(
    study: Annotated[Path, typer.Argument(help="The study file.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="Folder for the results.")] = Path(
        "results"
    ),
    jobs: JobsOption = None,
    force: Annotated[
        bool, typer.Option("--force", help="Compute results again even if they are up to date.")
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
        _print_one(outcomes[0], out)
    else:
        _print_many(outcomes, out)
    if any(outcome.status == "failed" for outcome in outcomes):
        raise typer.Exit(1)


def _print_one(outcome: "Outcome", out: Path) -> None:
    from synspec.cli.summary import print_result
    from synspec.formats.results import load_result

    path = out / f"{outcome.recording}.nwb"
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
    from synspec.study.outcomes import OUTCOMES_FILE, STUDY_REPORT

    for outcome in outcomes:
        for warning in outcome.warnings:
            warn(f"Recording '{outcome.recording}': {warning}")
        if outcome.error:
            fail(f"Recording '{outcome.recording}': {outcome.error}")
    print_table(
        ["Recording", "Status", "Warnings", "Synergies, or why none"],
        ((o.recording, o.status, len(o.warnings) or "", o.error or o.synergies) for o in outcomes),
    )
    tally = Counter(outcome.status for outcome in outcomes)
    words = {"finished": "finished", "skipped": "skipped as up to date", "failed": "failed"}
    print("\n" + ", ".join(f"{n} {words[status]}" for status, n in tally.items()))
    print(f"Outcomes   {out / OUTCOMES_FILE}")
    if not is_foreign(out / STUDY_REPORT, REPORT_MARKS):
        _print_report(out / STUDY_REPORT)


def _print_report(path: Path) -> None:
    if path.is_file():
        print(f"Report     {path}")
