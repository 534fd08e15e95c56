"""The movement behind the mean cycle: the phases of foot contact, and joint angles."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from synspec.graph.cycles.footswitch import foot_contacts
from synspec.graph.declarations import TABLES, AnalysisSteps, TableKind, extension
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Matrix, Trials
from synspec.methods.cycles.foot_contacts import states
from synspec.methods.resample import cycle_times, sample_at
from synspec.methods.sorting import known_mean
from synspec.model.arrays import Floats, Ints
from synspec.model.table import Table
from synspec.model.trial import Segment, Trial
from synspec.spec.cycle_sources import CycleSource, FromFootswitch
from synspec.spec.cycles import Cycles
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

PHASES, KINEMATICS = "contact_phases", "mean_kinematics"
TABLES[PHASES] = TableKind(None, fixed_words=("phase",))
TABLES[KINEMATICS] = TableKind(None)
# The first four are numbered heel + 2 × forefoot.
_NAMES = ("swing", "heel contact", "push-off", "flat foot", "stance")
_SWING, _STANCE = 0, 4
_POINTS = 200


@dataclass(frozen=True)
class _MovementSettings:
    source: CycleSource
    rules: Cycles


@extension
def add_movement(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None] | None:
    """Add the step that keeps the mean cycle's contact phases and kinematics."""
    if not isinstance(rules := protocol.segmentation, Cycles):
        return None
    settings = _MovementSettings(source.cycles, rules)
    return step("average the movement", _keep, settings, steps.raw, steps.matrix)


def _keep(context: Context, settings: _MovementSettings, trials: Trials, matrix: Matrix) -> None:
    phases: list[Ints] = []
    curves = []
    for index, trial in enumerate(trials):
        if cycles := [cycle for cycle in matrix.segments if cycle.kept and cycle.trial == index]:
            times = _times(settings.rules, cycles)
            phases += _phases(settings, trial, cycles, times)
            curves += [
                (c, sample_at(c.data, times, rate_hz=c.rate_hz, start_s=c.start_s))
                for c in trial.kinematics
            ]
    if phases:
        context.keep(_phase_table(np.array(phases)), matrix.analysis)
    if curves:
        rows = (
            (channel.label, channel.unit, *row)
            for channel in trials[0].kinematics
            for row in _spread(np.vstack([own for c, own in curves if c.label == channel.label]))
        )
        about = {"name": "As in the study.", "unit": "As in the file."}
        about |= {"cycle_percent": "Place in the cycle.", "mean": "Over the kept cycles."}
        about |= {"sd": "Between them."}
        table = Table.of(KINEMATICS, "Mean cycle of the kinematics.", about, rows)
        context.keep(table, matrix.analysis)


def _times(rules: Cycles, cycles: list[Segment]) -> Floats:
    """Give (cycles, points) times that are spread over each cycle as its envelopes' are."""
    if rules.stance_points is None:
        return cycle_times(np.array([(c.start_s, c.end_s) for c in cycles]), (_POINTS,))
    stance = round(_POINTS * rules.stance_points / rules.points)
    bounds = np.array([(c.start_s, c.toe_off_s, c.end_s) for c in cycles])
    return cycle_times(bounds, (stance, _POINTS - stance))


def _phases(
    settings: _MovementSettings, trial: Trial, cycles: list[Segment], times: Floats
) -> Iterator[Ints]:
    """Yield the phase at each point of the cycles whose contacts, or else toe-off, are known."""
    if isinstance(settings.source, FromFootswitch):
        down, clock = (
            foot_contacts(settings.source, trial.aux, settings.rules),
            trial.aux.channels[0],
        )
        if len(down) == 2:
            at = np.rint((times - clock.start_s) * clock.rate_hz).astype(int)
            yield from (down[0] + 2 * down[1].astype(int)).take(at, mode="clip")
            return
    for cycle, own in zip(cycles, times, strict=True):
        if cycle.toe_off_s is not None:
            yield np.where(own < cycle.toe_off_s, _STANCE, _SWING)


def _phase_table(phases: Ints) -> Table:
    commonest = (phases[..., None] == np.arange(len(_NAMES))).sum(axis=0).argmax(axis=1)
    codes, lengths = states(commonest)
    ends = 100 * np.cumsum(lengths) / _POINTS
    about = {"phase": "What most cycles are in.", "start_percent": "From here in the cycle."}
    about |= {"end_percent": "To here."}
    rows = zip((_NAMES[code] for code in codes), [0.0, *ends[:-1]], ends, strict=True)
    return Table.of(PHASES, "Phases of foot contact in the mean cycle.", about, rows)


def _spread(cycles: Floats) -> Iterator[tuple[float, float, float]]:
    mean, known = known_mean(cycles), np.count_nonzero(~np.isnan(cycles), axis=0)
    variance = np.nansum((cycles - mean) ** 2, axis=0) / np.where(known > 1, known - 1, np.nan)
    return zip(np.arange(_POINTS) * 100 / _POINTS, mean, np.sqrt(variance), strict=True)
