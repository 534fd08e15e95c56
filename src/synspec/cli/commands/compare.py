"""``synspec compare``"""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from synspec.cli.levels import levels_of
from synspec.cli.output import STUDIES, JsonFlag, print_json, warn, without_nan

PANEL = STUDIES


def command(
    results: Annotated[list[Path], typer.Argument(help="Results, or folders of them.")],
    out: Annotated[
        Path, typer.Option("--out", "-o", help="Folder for the tables and the report.")
    ] = Path("comparison"),
    factor: Annotated[
        list[str] | None,
        typer.Option(help="A factor to test; give it twice for two. By default, those that vary."),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FACTOR=LEVEL",
            help="Compare only this level, such as `analysis=well_balanced`.",
        ),
    ] = None,
    rank: Annotated[
        str | None,
        typer.Option(
            metavar="N|own",
            help=(
                "Number of synergies at which all are compared; by default the median of their own."
            ),
        ),
    ] = None,
    clusters: Annotated[
        int | None,
        typer.Option(min=1, help="Number of common synergies; by default the number compared."),
    ] = None,
    match_by: Annotated[
        Literal["weights", "activations"], typer.Option(help="What synergies are matched by.")
    ] = "weights",
    primary: Annotated[
        str | None,
        typer.Option(
            metavar="OUTCOME", help="The primary outcome, such as `vaf`. By default the study's."
        ),
    ] = None,
    follow_up: Annotated[
        Literal["tukey", "bonferroni"],
        typer.Option(help="The post hoc test, for more than two groups."),
    ] = "tukey",
    against: Annotated[
        str | None,
        typer.Option(help="A standard. Results may then differ in the settings that it allows."),
    ] = None,
    allow_deviations: Annotated[
        bool,
        typer.Option("--allow-deviations", help="Compare results even if their protocols differ."),
    ] = False,
    json: JsonFlag = False,
) -> None:
    """Match synergies across subjects, conditions and labs, and test the study's factors."""
    from synspec.api.output import publish
    from synspec.cli.findings import announce, print_columns, print_findings
    from synspec.group.compare import compare
    from synspec.report.comparison import comparison_answer

    found = compare(
        results,
        factors=factor or (),
        only=levels_of(only or []),
        rank=_rank(rank),
        match_by=match_by,
        primary=primary,
        clusters=clusters,
        follow_up=follow_up,
        against=against,
        allow_deviations=allow_deviations,
    )
    for warning in found.warnings:
        warn(warning)
    page = publish(found, out)
    if json:
        rows = {
            name: without_nan(found.tables[name].rows())
            for name in ("synergies", "members", "statistics", "profiles", "curves", "flags")
        }
        print_json({"warnings": found.warnings, **rows})
    else:
        print("\n".join(comparison_answer(found)), end="\n\n")
        print_columns(
            found.tables["synergies"].rows(),
            ["common", "subjects", "peak_percent", "centre_percent", "main_muscles"],
        )
        print_findings(found.tables["statistics"])
        announce(page)


def _rank(text: str | None) -> Any:
    """Leave what is no number for `compare` to judge."""
    return int(text) if text and text.isdecimal() else text
