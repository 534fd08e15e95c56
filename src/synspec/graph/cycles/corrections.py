"""Recognise the stored cycles that an earlier release got wrong, so that `verify` can say why."""

from collections.abc import Sequence

from synspec.graph.cycles.marker import mistaken_axis
from synspec.model.result import Result
from synspec.model.trial import Trial
from synspec.spec.cycles import MarkerRules


def known_faults(stored: Result, trials: Sequence[Trial]) -> list[str]:
    """Name each file whose cycles came from a marker's wrong axis. `trials` has the signals."""
    about, analysis = stored.provenance, stored.analyses.get("cycles")
    cycles = about.source.get("cycles", {})
    if analysis is None or cycles.get("from") != "marker" or cycles.get("up"):
        return []
    rules = MarkerRules(**about.protocol["segmentation"].get("marker", {}))
    faults = []
    for index, trial in enumerate(trials):
        starts_s = [cycle.start_s for cycle in analysis.segments if cycle.trial == index]
        for track in trial.aux.markers:
            if fault := mistaken_axis(track, rules, starts_s):
                faults.append(f"{trial.name}: {fault}")
    return faults
