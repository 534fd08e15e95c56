"""R² about the mean of each row of the matrix that a model factorizes."""

import numpy as np

from synspec.graph.declarations import TABLES, AnalysisSteps, TableKind, extension
from synspec.graph.nodes import Context, Node, step
from synspec.methods.models.shares import as_trials
from synspec.methods.models.unfolding import unfolded
from synspec.model.result import Analysis
from synspec.model.table import Table
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

_ROWS = {
    "temporal": "point in time",
    "spatiotemporal": "muscle at each point in time",
    "time_varying": "muscle at each point in time",
    "space_by_time": "muscle",
}
TABLES["model_fit"] = TableKind(
    "Number of synergies", labels={"vaf": "VAF (%)", "r2_row_mean": "R² (%)"}
)


@extension
def add_row_fit(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None] | None:
    """Add the table `model_fit`. For spatial synergies this R² is `r2_muscle_mean`."""
    model = protocol.factorization.model
    return step("measure R²", _keep_row_fit, model, steps.analysis) if model in _ROWS else None


def _keep_row_fit(context: Context, model: str, analysis: Analysis) -> None:
    assert analysis.points is not None
    matrix = unfolded(as_trials(analysis.envelopes[0], analysis.points), model)
    variation = matrix.var(axis=1).sum() * matrix.shape[1] or np.nan
    vaf = np.array(list(analysis.vaf.values()))
    columns = {
        "rank": ("Number of synergies.", np.array(list(analysis.fits))),
        "vaf": ("Uncentred, in percent.", vaf),
        "r2_row_mean": (
            f"About the mean of each {_ROWS[model]}, in percent.",
            100 - (100 - vaf) * np.square(matrix).sum() / variation,
        ),
    }
    if "temporal_module" in analysis.traits.parts["coefficients"]:
        modules = [len(fit.parts["time_courses"]) for fit in analysis.fits.values()]
        columns["temporal_modules"] = "Their number.", np.array(modules)
    title = f"Fit at each rank. R² is taken about the mean of each {_ROWS[model]}."
    context.keep(Table.of_columns("model_fit", title, columns), analysis.name)
