"""Where cycles come from. A new source is a schema class, registered with `gather` and `survey`.

`gather` takes from the files what the source needs, and that is stored in the result; `survey`
works on it alone, so a result can be recomputed without its files.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import singledispatch
from typing import Any

from synspec.errors import prefixed
from synspec.graph.cycles import events, footswitch, force, gyroscope, marker, pulses, rhythm
from synspec.graph.cycles.common import CycleSurvey
from synspec.graph.reading.inputs import TrialFiles
from synspec.model.recording import Recording, Side
from synspec.model.trial import Segment, Trial
from synspec.spec import cycle_sources as schemas
from synspec.spec.base import Section
from synspec.spec.cycles import Cycles


@singledispatch
def gather(
    source: Section, recording: Recording, files: TrialFiles | None, side: Side | None
) -> Recording:
    """Keep what cycles will be found from. Only an events table needs `files`."""
    raise NotImplementedError(type(source))


@singledispatch
def survey(source: Section, aux: Recording, settings: Cycles) -> CycleSurvey:
    """Find one trial's cycles, and say what was assumed on the way."""
    raise NotImplementedError(type(source))


@singledispatch
def survey_trials(source: Section, trials: Sequence[Trial], settings: Cycles) -> list[CycleSurvey]:
    """Do as `survey` for all trials of a recording. Most sources take one at a time."""
    surveys = []
    for trial in trials:
        with prefixed(f"{trial.name}: "):
            surveys.append(survey(source, trial.aux, settings))
    return surveys


@survey_trials.register
def _in_one_phase(
    source: schemas.FromEmg, trials: Sequence[Trial], settings: Cycles
) -> list[CycleSurvey]:
    with prefixed(f"{trials[0].name}: "):
        return rhythm.rhythms([trial.emg for trial in trials], settings)


def find(source: Section, aux: Recording, settings: Cycles) -> list[Segment]:
    """Find one trial's cycles, in order, as segments of trial 0."""
    return survey(source, aux, settings).cycles


def _with_heading(gatherer: Callable[..., Recording]) -> Callable[..., Recording]:
    """Make a gatherer keep the marker that shows turns, too."""

    def gathered(
        source: schemas.Footfalls, recording: Recording, files: Any, side: Side | None
    ) -> Recording:
        aux = gatherer(source, recording, files, side)
        label = source.heading
        track = marker.marker_named(recording, label) if label else marker.heel_of(recording, side)
        return replace(aux, markers=(track,) if track else ())

    return gathered


gather.register(schemas.FromEvents, _with_heading(events.gather_events))
gather.register(schemas.FromTable, _with_heading(events.gather_table))
gather.register(schemas.FromManual, _with_heading(events.gather_manual))
gather.register(schemas.FromFootswitch, _with_heading(footswitch.gather_footswitch))
gather.register(schemas.FromForce, _with_heading(force.gather_force))
gather.register(schemas.FromTrigger, _with_heading(pulses.gather_trigger))
gather.register(schemas.FromGyroscope, _with_heading(gyroscope.gather_gyroscope))
gather.register(rhythm.gather_rhythm)
gather.register(marker.gather_marker)
gather.register(pulses.gather_crank)

survey.register(events.find_between_events)
survey.register(footswitch.find_from_footswitch)
survey.register(force.find_from_force)
survey.register(pulses.find_from_trigger)
survey.register(marker.find_from_marker)
survey.register(pulses.find_from_crank)
survey.register(gyroscope.find_from_gyroscope)
survey.register(rhythm.find_from_rhythm)
