"""``synspec robustness``"""

from itertools import groupby, takewhile
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from synspec.cli.output import STUDIES, JobsOption, fail, warn
from synspec.errors import SynspecError, count, listing

if TYPE_CHECKING:
    from synspec.sensitivity.robustness import Robustness

PANEL = STUDIES

_MEASURES = ["cosine", "correlation", "least", "outlier"]


def command(
    results: Annotated[
        list[Path] | None, typer.Argument(help="Results, folders of results, or a study.")
    ] = None,
    out: Annotated[
        Path, typer.Option("--out", "-o", help="Folder for the tables and the report.")
    ] = Path("robustness"),
    rank: Annotated[
        int | None, typer.Option(min=1, help="Number of synergies; by default the chosen one.")
    ] = None,
    repeats: Annotated[
        int,
        typer.Option(
            min=0, max=10_000, help="Number of random orders in which muscles are left out."
        ),
    ] = 10,
    similar_from: Annotated[
        float, typer.Option(help="The cosine and correlation from which a synergy is preserved.")
    ] = 0.9,
    groups: Annotated[
        int | None, typer.Option(min=1, help="Use only this many groups of cycles, for speed.")
    ] = None,
    simulate: Annotated[
        Literal["noiseless", "noise", "shared_carrier", "jitter"] | None,
        typer.Option(help="Run a channel-loss simulation, in place of a result."),
    ] = None,
    runs: Annotated[int, typer.Option(help="How many times to simulate.")] = 1000,
    seed: Annotated[
        int, typer.Option(min=0, help="Random seed of the orders and simulations.")
    ] = 0,
    jobs: JobsOption = None,
) -> None:
    """Leave out muscles one by one, and report which of them the analysis does not need."""
    if bool(results) == bool(simulate):
        raise SynspecError("Name a result or a study, or give `--simulate`: one of the two.")
    if simulate and (rank or groups):
        raise SynspecError("`--rank` and `--groups` are for results. Leave them out to simulate.")

    from synspec.api.output import publish
    from synspec.cli.bars import bars
    from synspec.cli.findings import announce, print_columns
    from synspec.sensitivity.loss_simulations import simulate_channel_loss
    from synspec.sensitivity.robustness import open_source, robustness
    from synspec.study.protection import Protection

    if simulate:
        with bars() as progress:
            simulated = simulate_channel_loss(
                simulate,
                runs=runs,
                seed=seed,
                similar_from=similar_from,
                jobs=jobs,
                progress=progress,
            )
        print_columns(simulated.summary.rows(), list(simulated.summary.columns))
        announce(publish(simulated.findings(), out))
        return
    sources = [open_source(path) for path in results or ()]
    with bars() as progress:
        found = robustness(
            *sources,
            rank=rank,
            repeats=repeats,
            similar_from=similar_from,
            groups=groups,
            seed=seed,
            jobs=jobs,
            progress=progress,
        )
    for warning in found.warnings:
        warn(warning)
    for failure in found.failures:
        fail(failure)
    _print(found)
    print(f"A synergy is preserved if its cosine and correlation are {similar_from:g} or more.")
    studies = [Protection(source) for source in sources if not isinstance(source, Path)]
    announce(publish(found.findings(), out, studies))
    if found.failures:
        raise typer.Exit(1)


def _print(found: "Robustness") -> None:
    from synspec.cli.findings import print_columns

    place, steps = itemgetter("recording", "analysis", "rank"), found.steps.rows()
    for key, rows in groupby(found.muscles.rows(), place):
        alone, own = list(rows), [row for row in steps if place(row) == key]
        print(f"{key[0]}, {key[1]}: {count(key[2], 'synergy')}. Losing one muscle:\n")
        print_columns(alone, ["muscle", *_MEASURES, "only_dominant_in", "affordable"])
        if greedy := [row for row in own if row["order"] != "random"]:
            print("\nLosing one after another:\n")
            print_columns(greedy, ["order", "lost", "muscle", *_MEASURES])
        print(f"\nCan lose any one of: {listing(r['muscle'] for r in alone if r['affordable'])}.")
        print(f"Needs: {listing(r['muscle'] for r in alone if not r['affordable'])}.")
        _print_orders(own)
        print()


def _print_orders(steps: list[dict[str, Any]]) -> None:
    borne: dict[str, list[list[str]]] = {}
    for (order, _), rows in groupby(steps, itemgetter("order", "repeat")):
        preserved = takewhile(lambda row: not row["outlier"], rows)
        borne.setdefault(order, []).append([row["muscle"] for row in preserved])
    if borne:
        print(f"Can lose together, in the best order: {listing(borne['best'][0])}.")
        print(f"Can lose together, in the worst order: {listing(borne['worst'][0])}.")
    if lengths := [len(muscles) for muscles in borne.get("random", [])]:
        orders = count(len(lengths), "random order")
        span = " to ".join(map(str, sorted({min(lengths), max(lengths)})))
        print(f"Muscles that it can lose together, in {orders}: {span}.")
