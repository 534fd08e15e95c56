"""Each muscle's baseline: its noise, and any activity that never stops."""

from synspec.graph.declarations import Solution, Values, measure
from synspec.methods.baseline import PERCENTILE, baseline_percent

_ABOUT = (
    f"The {PERCENTILE:g}th percentile of the envelope, in percent of its peak, before any baseline "
    "is removed. It is noise or tonic activity."
)
# It describes the recording more than the person, so `compare` warns of it instead of testing it.
_TRAITS = {"unit": "% of peak", "on_rank": False, "tested": False}


@measure("baseline_percent", "Baseline", _ABOUT, level="muscle", **_TRAITS)
def _of_each_muscle(found: Solution) -> Values:
    return baseline_percent(found.analysis.envelopes_with_baseline)


@measure("baseline_percent", "Baseline, mean over muscles", _ABOUT, **_TRAITS)
def _of_the_recording(found: Solution) -> Values:
    return float(baseline_percent(found.analysis.envelopes_with_baseline).mean())
