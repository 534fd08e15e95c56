"""Cut the kinematic channels as the envelopes were cut, for the mixed-matrix model."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from synspec.errors import DataError
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.executor import evaluate
from synspec.graph.nodes import Context, Node, given, step
from synspec.graph.reading.roots import Roots
from synspec.graph.values import Matrix, Trials
from synspec.methods.resample import sample_at
from synspec.model.arrays import Floats
from synspec.model.recording import Channel
from synspec.model.table import Table
from synspec.model.trial import Trial
from synspec.spec.matrix import Unscaled
from synspec.spec.models import MixedMatrix
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

KINEMATICS = "kinematics"
TABLES[KINEMATICS] = TableKind(None)
_AS_THEY_ARE = {
    "input": "envelope",
    "filters": (),
    "detector": None,
    "mask": None,
    "baseline": None,
    "normalization": Unscaled(),
}


def add_kinematics(
    protocol: Protocol,
    source: Source,
    trials: Node[Trials],
    matrix: Node[Matrix],
    add_matrices: Callable[..., dict[str, Node[Matrix]]],
) -> Node[Floats | None]:
    """Add the step that gives (channels, samples) beside the matrix; None for any other model."""
    if not isinstance(model := protocol.factorization, MixedMatrix):
        return step("no kinematics", lambda context, settings: None, None)

    def cut(context: Context, settings: object, trials: Trials, matrix: Matrix) -> Floats:
        # Cutting clips at 0, so the channels go through it raised by their lowest value.
        moved = [_on_emg_clock(trial, model.delay_ms / 1000) for trial in trials]
        lowest = np.nanmin([[np.nanmin(c.data, initial=0) for c in own] for own in moved], axis=0)
        raised = tuple(
            replace(
                trial,
                emg=tuple(
                    replace(c, data=c.data - low) for c, low in zip(own, lowest, strict=True)
                ),
            )
            for trial, own in zip(trials, moved, strict=True)
        )
        rules = protocol.segmentation.model_copy(update={"tonic": None})
        plain = protocol.model_copy(update=_AS_THEY_ARE | {"segmentation": rules})
        roots = Roots(given(KINEMATICS, raised), given("no references", ()))
        node = add_matrices(plain, source, roots.trials, roots)[matrix.analysis]
        values = evaluate([node])[node].envelopes[0] + lowest[:, None]
        return _scaled(context, model, values, [c.label for c in moved[0]], matrix)

    settings = {"model": model.model_dump(include={"delay_ms", "kinematic_peak"})}
    return step("cut kinematics", cut, settings, trials, matrix)


def _on_emg_clock(trial: Trial, delay_s: float) -> list[Channel]:
    start_s, end_s = trial.span_s
    rate_hz = trial.emg[0].rate_hz
    times = start_s + delay_s + np.arange(round((end_s - start_s) * rate_hz)) / rate_hz
    return [
        Channel(
            c.label,
            sample_at(c.data, times, rate_hz=c.rate_hz, start_s=c.start_s),
            rate_hz,
            c.unit,
            start_s,
        )
        for c in trial.kinematics
    ]


def _scaled(
    context: Context, model: MixedMatrix, values: Floats, names: list[str], matrix: Matrix
) -> Floats:
    for name, row in zip(names, values, strict=True):
        if not np.isfinite(row).all() or not np.ptp(row):
            fault = "is flat" if np.isfinite(row).all() else "has missing samples"
            raise DataError(
                f"The kinematic channel '{name}' {fault} in what is analysed. Fill its gaps, leave "
                "those stretches out with `exclude_s`, or remove it from `kinematics`."
            )
    values = (
        values
        * model.kinematic_peak
        * matrix.envelopes.max()
        / np.abs(values).max(axis=1, keepdims=True)
    )
    about = {"channel": "Its name in the study.", "sample": "Scaled and cut as it was factorized."}
    table = Table.of(KINEMATICS, "The kinematic channels.", about, zip(names, values, strict=True))
    context.keep(table, matrix.analysis)
    return np.asarray(values)
