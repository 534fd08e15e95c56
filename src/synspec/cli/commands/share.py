"""``synspec share``"""

from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.levels import names_in
from synspec.cli.output import STANDARDS, JobsOption, JsonFlag, print_json, warn
from synspec.errors import count, listing

PANEL = STANDARDS


def command(
    results: Annotated[list[Path], typer.Argument(help="Results, or folders of them.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder that you will send.")],
    against: Annotated[
        str | None, typer.Option(help="The standard, which lists the fields that may leave.")
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B,…",
            help="Factors, trial labels and subject fields (`sex`, `age`, `weight_kg`) that may "
            "leave. If neither you nor the standard name any, only the factors leave. `none` "
            "keeps the factors here too.",
        ),
    ] = None,
    key: Annotated[
        Path | None,
        typer.Option(
            help="The file that links pseudonyms to people; by default `synspec-key.json` in your "
            "home folder."
        ),
    ] = None,
    data: Annotated[
        list[Path] | None,
        typer.Option(help="Verify from the original files in this folder, matched by hash."),
    ] = None,
    jobs: JobsOption = None,
    json: JsonFlag = False,
) -> None:
    """Verify results, and write pseudonymized copies to send. Exit 1 if one cannot be verified."""
    from synspec.api.sharing import share
    from synspec.cli.bars import bars

    names = [name for each in keep or () for name in names_in(each)]
    with bars() as progress:
        done = share(
            results,
            out,
            against=against,
            keep=names,
            key=key,
            data=data or (),
            jobs=jobs,
            progress=progress,
        )
    for warning in done.warnings:
        warn(warning)
    if json:
        print_json(done.summary())
    else:
        for result, reason in done.failed.items():
            print(f"NOT SHARED: {result}. {reason}")
        if done.copies:
            fields = done.fields
            leaving = listing([*fields.factors, *fields.subject, *fields.labels]) or "none"
            print(f"Verified {count(len(done.copies), 'result')}, and wrote copies to {out}.")
            print(f"Factors and subject fields that leave: {leaving}.")
            for name, reason in fields.staying.items():
                print(f"The factor '{name}' stays here, because {reason}.")
            print(
                f"Read {done.page} before you send the folder. The copies are pseudonymized, so "
                "they are still personal data.\n"
                f"{'A new key was saved as' if done.new_key else 'The key is'} {done.key}. It "
                "links the pseudonyms to your subjects. Back it up, and never send it."
            )
    if done.failed:
        raise typer.Exit(1)
