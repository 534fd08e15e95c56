"""Find cycles as a run does, without files or a factorization."""

from dataclasses import replace

import numpy as np
from pydantic import TypeAdapter

from synspec.graph.cycles.segmentation import add_cycles
from synspec.graph.cycles.sources import gather
from synspec.graph.executor import evaluate
from synspec.graph.nodes import given
from synspec.methods.simulation.trials import simulate_cycling, simulate_gait
from synspec.model.trial import Trial
from synspec.spec.cycle_sources import CycleSource
from synspec.spec.cycles import Cycles
from synspec.spec.edits import Edits
from synspec.spec.matrix import Grouping

_SOURCE = TypeAdapter(CycleSource)


def cycles_of(recording, source, side="right", files=None, edits=(), **rules):
    """Give all the cycles found, and the warnings as one text. A bare `source` is its `from`."""
    source = _SOURCE.validate_python({"from": source} if isinstance(source, str) else source)
    trial = Trial("walk", recording.channels[:1], gather(source, recording, files, side))
    edits = Edits.model_validate(dict(edits))
    node = add_cycles(source, Cycles(**rules), Grouping(), given("trials", (trial,)), edits)
    done = evaluate([node])
    return done[node], " ".join(done.warnings)


def walk(sensor="events", cycles=12, **options):
    return simulate_gait(sensor=sensor, cycles=cycles, rate_hz=1000, **options)


def ride(sensor, cycles=12, **options):
    return simulate_cycling(sensor=sensor, cycles=cycles, rate_hz=1000, **options)


def errors_ms(cycles, strikes_s):
    """How far each end of the kept cycles lies from the nearest true strike."""
    ends = sorted({time for c in cycles if c.kept for time in (c.start_s, c.end_s)})
    return 1000 * np.abs(np.subtract.outer(ends, strikes_s)).min(axis=1)


def dropped(cycles):
    return {index: cycle.dropped for index, cycle in enumerate(cycles) if not cycle.kept}


def altered(recording, prefix, change, **fields):
    """Apply `change` to the data of channels and markers whose labels start with `prefix`."""

    def each(signals):
        return tuple(
            replace(s, data=change(s.data.copy()), **fields) if s.label.startswith(prefix) else s
            for s in signals
        )

    return replace(recording, channels=each(recording.channels), markers=each(recording.markers))


def blanked(start, stop, value=np.nan):
    def change(data):
        data[start:stop] = value
        return data

    return change
