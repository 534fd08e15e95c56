"""``synspec assess``"""

from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.levels import names_in
from synspec.cli.output import STUDIES, JsonFlag, print_json, print_table, warn

PANEL = STUDIES


def command(
    results: Annotated[
        list[Path], typer.Argument(help="A result for each leg and visit, or folders of them.")
    ],
    norms: Annotated[Path, typer.Option(help="The file that `synspec norms` wrote.")],
    out: Annotated[
        Path, typer.Option("--out", "-o", help="Folder for each person's report and scores.")
    ] = Path("assessment"),
    visits: Annotated[
        str,
        typer.Option(
            metavar="A,B,…",
            help="The visits in the order of time, such as `pre,post,followup`.",
            show_default=False,
        ),
    ] = "",
    json: JsonFlag = False,
) -> None:
    """Compare a person's walking with healthy controls, for each leg and each visit."""
    from synspec.group.norms import assess
    from synspec.report.assessment import assessment_page, write_assessment
    from synspec.report.page import ReportTable

    found = assess(results, norms, visits=names_in(visits))
    reports = write_assessment(found, out)
    for warning in found.warnings:
        warn(warning)
    for person, report in zip(found.people, reports, strict=True):
        page = assessment_page(person, found.norms)
        for warning in page.warnings:
            warn(warning)
        if json:
            continue
        print(
            page.title, *page.answer, *(f"Flag       {flag}" for flag in page.flags), "", sep="\n"
        )
        for block in (block for blocks in page.sections.values() for block in blocks):
            if isinstance(block, ReportTable):
                print_table(block.header, block.rows)
                print()
        print(f"Report     {report}")
    if json:
        print_json(found.summary())
