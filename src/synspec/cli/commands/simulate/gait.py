"""``synspec simulate gait``"""

import re
from pathlib import Path
from typing import Annotated, Literal

import typer

from synspec.cli import simulation_flags as shared
from synspec.errors import SynspecError


def command(
    out: shared.Out = Path("walk.c3d"),
    cycles: shared.Cycles = 150,
    cycle_s: Annotated[float, typer.Option(min=0.7, max=4, help="Mean stride time.")] = 1.1,
    sensor: Annotated[
        Literal["events", "footswitch", "four-level", "on-off", "marker", "force", "trigger"],
        typer.Option(help="The sensor from which cycles are found."),
    ] = "events",
    bounce: Annotated[bool, typer.Option("--bounce", help="Let the foot-switches bounce.")] = False,
    atypical: Annotated[int, typer.Option(min=0, help="Cycles that are not HFPS.")] = 0,
    turn_every: Annotated[
        int, typer.Option(min=0, help="Straight cycles between U-turns; 0 for no turns.")
    ] = 0,
    side: Annotated[Literal["left", "right"], typer.Option(help="The leg recorded.")] = "right",
    person: Annotated[
        int,
        typer.Option(min=0, help="Each number above 0 is a walker with synergies of their own."),
    ] = 0,
    merge: Annotated[
        str, typer.Option(metavar="1+2", help="Synergies that act as one in this leg.")
    ] = "",
    rate_hz: shared.Rate = 2000,
    snr_db: shared.Snr = 25,
    bandpass: shared.Bandpass = False,
    weights: shared.Weights = None,
    activations: shared.Activations = None,
    seed: shared.Seed = 0,
) -> None:
    """Simulate a walk with five known synergies, or with your own."""
    from synspec.methods.simulation.trials import simulate_gait
    from synspec.simulation.cyclic import save_gait

    if merge and not re.fullmatch(r" *[0-9]{1,3}( *[+,] *[0-9]{1,3})* *", merge):
        raise SynspecError(f"`--merge` takes synergies' numbers, as `1+2`, but got '{merge}'.")
    walk = simulate_gait(
        sensor=sensor,
        cycles=cycles,
        cycle_s=cycle_s,
        bounce=bounce,
        atypical=atypical,
        turn_every=turn_every,
        side=side,
        person=person,
        merge=[int(number) for number in re.findall("[0-9]+", merge)],
        bandpass=bandpass,
        seed=seed,
        **shared.signal_options(weights, activations, cycles * cycle_s, rate_hz, snr_db),
    )
    saved = save_gait(walk, sensor, out, filter(None, (weights, activations)))
    shared.announce(saved, out, "synergies and cycles")
