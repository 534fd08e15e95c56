"""``synspec train-detector``"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from synspec.cli.output import ANALYSE
from synspec.cli.reader_flags import reader_flags
from synspec.errors import count

PANEL = ANALYSE


class _Architecture(StrEnum):
    compact = "compact"
    thesis = "thesis"


@reader_flags
def command(
    out: Annotated[Path, typer.Option("--out", "-o", help="The weights file to write.")] = Path(
        "detector.npz"
    ),
    signals: Annotated[
        list[Path] | None,
        typer.Option(
            help="Your own raw signals, in place of simulations; repeat it for more files."
        ),
    ] = None,
    masks: Annotated[
        list[Path] | None,
        typer.Option(help="The 0/1 masks or intervals of each --signals, unless it holds them."),
    ] = None,
    architecture: Annotated[
        _Architecture,
        typer.Option(help="32 and 16 units on 5 ms frames, or 275 and 138 on every sample."),
    ] = _Architecture.compact,
    from_scratch: Annotated[
        bool, typer.Option("--from-scratch", help="With --signals, do not start from our weights.")
    ] = False,
    simulations: Annotated[
        int | None, typer.Option(min=1, max=10**6, help="Signals to simulate; by default 26,000.")
    ] = None,
    epochs: Annotated[
        int | None,
        typer.Option(min=1, help="Maximum number of epochs: by default 8, or 40 with --signals."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seed of every random choice.")] = 0,
    threads: Annotated[
        int,
        typer.Option(
            min=1, help="Number of processor cores. The last digits of the weights depend on it."
        ),
    ] = 1,
    *,
    reading: dict[str, Any],
) -> None:
    """Train the LSTM detector, on simulations or on your own labelled signals. Needs torch."""
    from synspec.api.activity import train_detector
    from synspec.cli.bars import bars

    with bars() as progress:
        trained = train_detector(
            out,
            signals or (),
            masks or (),
            reading=reading,
            progress=progress,
            architecture=architecture.value,
            from_scratch=from_scratch,
            epochs=epochs,
            seed=seed,
            threads=threads,
            **{"simulations": simulations} if simulations else {},
        )
    print(
        f"Mean F1 on {count(trained.test_signals, 'held-out signal')}: {trained.f1:.3f} "
        f"(the package's network: {trained.shipped_f1:.3f})\n\n"
        f"In the protocol:  detector: {{kind: lstm, weights_sha256: {trained.sha256}}}\n"
        f"In the study:     source: {{detection: {{weights: {trained.path.as_posix()}}}}}"
    )
