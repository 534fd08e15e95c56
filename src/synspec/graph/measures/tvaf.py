"""How much of the envelopes a single synergy explains."""

from synspec.graph.declarations import Solution, Values, measure
from synspec.methods.norms import tvaf1


@measure(
    "tvaf1",
    "tVAF₁",
    "The uncentred VAF of a single synergy. Higher means simpler control.",
    unit="%",
    sentence="The total variance accounted for by one synergy (tVAF₁) was the first squared "
    "singular value's share of their sum.",
    on_rank=False,
)
def _tvaf1(found: Solution) -> Values:
    return tvaf1(found.analysis.envelopes) if found.protocol.measures.tvaf1 else None
