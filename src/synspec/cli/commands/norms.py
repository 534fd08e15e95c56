"""``synspec norms``"""

from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.levels import levels_of, names_in
from synspec.cli.output import STUDIES, warn
from synspec.errors import count

PANEL = STUDIES


def command(
    results: Annotated[list[Path], typer.Argument(help="Controls' results, or folders of them.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The file to write.")] = Path(
        "norms.json"
    ),
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="FACTOR=LEVEL", help="Use only this level, such as `group=control`."),
    ] = None,
    rank: Annotated[
        int | None,
        typer.Option(min=1, help="Number of synergies; by default the controls' median."),
    ] = None,
    muscles: Annotated[
        str,
        typer.Option(
            metavar="A,B,…", help="The muscles to use. `common` is those that all controls have."
        ),
    ] = "common",
    retest: Annotated[
        str | None,
        typer.Option(
            metavar="FACTOR",
            help="The factor, such as `day`, of repeated measurements of the same controls. "
            "`assess` then compares a change with the variability between days.",
        ),
    ] = None,
) -> None:
    """Make norms from healthy controls. The file that is written identifies none of them."""
    from synspec.group.norms import norms

    named = None if muscles == "common" else names_in(muscles)
    made = norms(results, out, only=levels_of(only or []), rank=rank, muscles=named, retest=retest)
    for line in made.left_out:
        print(line, flush=True)
    for warning in made.warnings[len(made.left_out) :]:
        warn(warning)
    print(
        f"Wrote {out}: {made.subjects} subjects, {len(made.muscles)} muscles, "
        f"{count(made.rank, 'normal synergy')}, protocol {made.protocol['name']}.\n"
        f"One synergy explains {made.tvaf1_mean:.1f} % (SD {made.tvaf1_sd:.1f}).\n"
        f'To score a patient: synspec assess RESULT --norms "{out}"'
    )
