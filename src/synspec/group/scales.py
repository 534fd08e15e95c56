"""Tell which analyses have their amplitudes on one scale."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from synspec.graph.scale import SCALE
from synspec.model.result import Analysis, Result
from synspec.model.units import volts_per
from synspec.spec.matrix import Max, Reference, Unscaled
from synspec.spec.protocol import Protocol


@dataclass(frozen=True)
class AmplitudeScale:
    """What an analysis's amplitudes are relative to. By default that is the analysis itself.

    Attributes
    ----------
    name : str
        Analyses with the same name share the scale.
    divisors : mapping of str to float
        With `over: subject`, each muscle's, in volts where the unit is known.
    """

    name: str = ""
    divisors: Mapping[str, float] = field(default_factory=dict)

    def shared_with(self, other: "AmplitudeScale") -> bool:
        """Say whether an amplitude means the same on both."""
        pairs = [(v, other.divisors[m]) for m, v in self.divisors.items() if m in other.divisors]
        if pairs:
            return all(math.isclose(*pair, rel_tol=1e-5) for pair in pairs)
        return bool(self.name) and self.name == other.name


def scale_of(result: Result, analysis: Analysis, protocol: Protocol, place: str) -> AmplitudeScale:
    """Give an analysis's scale. `place` tells its result from all others."""
    settings, table = protocol.normalization, analysis.tables.get(SCALE)
    if isinstance(settings, Reference):
        return AmplitudeScale("reference contractions")
    if isinstance(settings, Unscaled):
        recorded = [channel.unit for trial in result.trials[:1] for channel in trial.emg]
        units = table["unit"].tolist() if table else recorded
        return AmplitudeScale(f"unit {sorted({str(volts_per(unit) or unit) for unit in units})}")
    if settings == Max(over="subject") and table:
        volts = {r["muscle"]: r["scale"] * (volts_per(r["unit"]) or 1) for r in table.rows()}
        return AmplitudeScale(divisors=volts)
    whole = isinstance(settings, Max) and settings.over in ("recording", "classes")
    return AmplitudeScale(f"result {place}") if whole else AmplitudeScale()
