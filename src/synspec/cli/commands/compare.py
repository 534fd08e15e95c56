"""``synspec compare``"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from synspec.cli.output import STUDIES, JsonFlag, print_json, warn, without_nan
from synspec.errors import SynspecError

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
            metavar="FACTOR=LEVEL", help="Compare only this level, as `analysis=well_balanced`."
        ),
    ] = None,
    rank: Annotated[
        int | None, typer.Option(min=1, help="Compare all at this rank, not each at its own.")
    ] = None,
    clusters: Annotated[
        int | None, typer.Option(min=1, help="Common synergies; by default the highest rank.")
    ] = None,
    follow_up: Annotated[
        Literal["tukey", "bonferroni"], typer.Option(help="For more than two groups.")
    ] = "tukey",
    against: Annotated[
        str | None, typer.Option(help="A standard within whose allowances results may differ.")
    ] = None,
    allow_deviations: Annotated[
        bool, typer.Option("--allow-deviations", help="Pool results whose protocols differ.")
    ] = False,
    json: JsonFlag = False,
) -> None:
    """Match synergies across subjects, conditions and labs, and test the study's factors."""
    from synspec.api.output import publish
    from synspec.cli.findings import announce, print_columns
    from synspec.group.compare import compare
    from synspec.group.statistics import outcome_label
    from synspec.report.comparison import ALPHA, comparison_answer

    found = compare(
        results,
        factors=factor or (),
        only=_levels(only or []),
        rank=rank,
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
            for name in ("synergies", "members", "statistics")
        }
        print_json({"warnings": found.warnings, **rows})
    else:
        print("\n".join(comparison_answer(found)), end="\n\n")
        print_columns(
            found.tables["synergies"].rows(),
            ["common", "subjects", "peak_percent", "centre_percent", "main_muscles"],
        )
        if hits := [
            row | {"outcome": outcome_label(row["outcome"])}
            for row in found.tables["statistics"].rows()
            if row["p_corrected"] < ALPHA
        ]:
            print()
            print_columns(
                hits, ["outcome", "effect", "contrast", "test", "n", "p_corrected", "hedges_g"]
            )
        announce(page)


def _levels(given: list[str]) -> dict[str, str]:
    levels: dict[str, str] = {}
    for text in given:
        factor, _, level = map(str.strip, text.partition("="))
        if not level or levels.setdefault(factor, level) != level:
            raise SynspecError(
                f"`--only` takes one level for each factor, as `--only eyes=open`, but got "
                f"'{text}'."
            )
    return levels
