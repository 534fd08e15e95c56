"""``synspec run``"""

from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.output import ANALYSE, JobsOption, fail

PANEL = ANALYSE


def command(
    study: Annotated[Path, typer.Argument(help="The study file.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="Folder for the results.")] = Path(
        "results"
    ),
    jobs: JobsOption = None,
) -> None:
    """Run a study: for each recording, write an NWB result, tables and a report."""
    from synspec.spec.study_loading import load_study

    loaded = load_study(study)

    from synspec.cli.bars import bars
    from synspec.cli.summary import print_result
    from synspec.formats.results import load_result
    from synspec.study.runner import run

    with bars() as progress:
        outcomes = run(loaded, out, jobs=jobs, progress=progress)
    for outcome in outcomes:
        if outcome.path:
            print_result(load_result(outcome.path, signals=False))
            print(f"\nResult     {outcome.path}")
        else:
            fail(f"Recording '{outcome.recording}': {outcome.error}")
    if any(outcome.status == "failed" for outcome in outcomes):
        raise typer.Exit(1)
