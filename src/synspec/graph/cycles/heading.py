"""Whether a result had a signal that shows the direction of walking, by which turns are found."""

from synspec.model.result import Result
from synspec.spec.cycle_sources import FromGyroscope
from synspec.spec.source import Source


def lacks_heading(result: Result, source: Source) -> bool:
    """Say whether it is known that no marker and no three-axis gyroscope was at hand."""
    if result.provenance.shared:
        return result.provenance.shared.lacks_heading
    on_gyroscope = isinstance(source.cycles, FromGyroscope)
    return bool(result.trials) and not any(
        trial.aux.markers or (on_gyroscope and len(trial.aux.channels) == 3)
        for trial in result.trials
    )
