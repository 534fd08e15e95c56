"""``synspec sweep``"""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from synspec.cli.output import STUDIES, JobsOption, fail, warn

PANEL = STUDIES


def command(
    study: Annotated[Path, typer.Argument(help="The study file.")],
    sweep_file: Annotated[
        Path | None, typer.Argument(metavar="[SWEEP]", help="A file with `vary` or `variants`.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATH=V1,V2",
            help="A protocol or source value and what to try, as `segmentation.c=0.5,1,1.5`. "
            "Give it again for a grid.",
        ),
    ] = None,
    match_by: Annotated[
        Literal["weights", "activations"] | None,
        typer.Option(help="What synergies are matched by; weights by default."),
    ] = None,
    reference: Annotated[
        int | None,
        typer.Option(min=1, help="The number of the setting that the others are compared with."),
    ] = None,
    recording: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Sweep only this recording.")
    ] = None,
    out: Annotated[
        Path, typer.Option("--out", "-o", help="Folder for the tables and the report.")
    ] = Path("sweep"),
    jobs: JobsOption = None,
) -> None:
    """Try several settings or electrode sites, and see how the synergies change."""
    from synspec.api.output import publish
    from synspec.cli.bars import bars
    from synspec.cli.findings import announce, print_columns, print_findings
    from synspec.report.statistics import headline
    from synspec.sensitivity.sweep import sweep
    from synspec.sensitivity.sweep_statistics import MOST_POINTS
    from synspec.spec.study_loading import load_study
    from synspec.spec.sweep import parse_vary
    from synspec.study.protection import Protection

    loaded = load_study(study)
    for warning in loaded.warnings:
        warn(warning)
    with bars() as progress:
        found = sweep(
            loaded,
            sweep_file,
            vary=parse_vary(vary or []),
            match_by=match_by,
            reference=reference,
            recordings=recording or (),
            jobs=jobs,
            progress=progress,
        )
    for warning in found.warnings():
        warn(warning)
    for failure in found.failures():
        fail(failure)
    rows = found.points.rows()
    for row in rows:
        row["note"] = _note(row)
    shown = ["recording", "analysis", "point", "settings", "segments", "rank", "vaf", "cosine"]
    print_columns(rows, [*shown, "least_cosine", "pearson", "correlation", "note"])
    print("\nSynergies are compared with the reference's, at its rank.")
    if len(found.statistics):
        print(
            "The number of synergies and the weights were tested across the settings. "
            f"{headline(found.statistics)}"
        )
        print_findings(found.statistics)
    else:
        print(f"Nothing was tested: that takes several subjects, and 2 to {MOST_POINTS} points.")
    announce(publish(found.findings(), out, [Protection(loaded)]))
    if found.failures():
        raise typer.Exit(1)


def _note(point: dict[str, Any]) -> str:
    if point["reason"]:
        return "failed"
    if math.isnan(point["rank"]):
        return "no such analysis" if math.isnan(point["segments"]) else "no rank"
    return "reference" if point["reference"] else ""
