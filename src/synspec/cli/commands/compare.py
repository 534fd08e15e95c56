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
        typer.Option(
            help="A factor to test; repeat it for up to three. By default, those that vary."
        ),
    ] = None,
    covariate: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A number to adjust for, such as `speed_m_s`, `age` or a column of the "
            "participants table. Its slope is tested too. Repeat it for several.",
        ),
    ] = None,
    block: Annotated[
        str | None, typer.Option(metavar="NAME", help="A factor to adjust for, such as the site.")
    ] = None,
    retest: Annotated[
        str | None,
        typer.Option(
            metavar="FACTOR",
            help="The factor of repeated visits. Gives the ICC, SEM and minimal detectable change.",
        ),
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
    muscles: Annotated[
        Literal["own", "common"],
        typer.Option(help="With `common`, factorize again on the muscles that all results have."),
    ] = "own",
    primary: Annotated[
        str | None,
        typer.Option(
            metavar="OUTCOME", help="The primary outcome, such as `vaf`. By default the study's."
        ),
    ] = None,
    tests: Annotated[
        Literal["welch", "classical"],
        typer.Option(help="The classical tests assume that groups have equal variances."),
    ] = "welch",
    follow_up: Annotated[
        Literal["games-howell", "tukey", "bonferroni"] | None,
        typer.Option(
            help="The post hoc test, for more than two groups. By default Games-Howell, or Tukey "
            "with the classical tests."
        ),
    ] = None,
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
    from synspec.cli.findings import (
        announce,
        print_columns,
        print_findings,
        print_reliability,
        print_slopes,
    )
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
        covariates=covariate or (),
        block=block,
        retest=retest,
        tests=tests,
        muscles=muscles,
    )
    for warning in found.warnings:
        warn(warning)
    page = publish(found, out)
    if json:
        names = ["synergies", "members", "statistics", "profiles", "curves", "flags"]
        names += ["reconstruction", "slopes", "blocks", "reliability", "retest_weights"]
        rows = {n: without_nan(found.tables[n].rows()) for n in names if n in found.tables}
        print_json({"warnings": found.warnings, **rows})
    else:
        print("\n".join(comparison_answer(found)), end="\n\n")
        print_columns(
            found.tables["synergies"].rows(),
            ["common", "subjects", "peak_percent", "centre_percent", "main_muscles"],
        )
        print_findings(found.tables["statistics"])
        print_slopes(found)
        print_reliability(found)
        announce(page)


def _rank(text: str | None) -> Any:
    """Leave what is no number for `compare` to judge."""
    return int(text) if text and text.isdecimal() else text
