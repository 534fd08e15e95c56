"""The first steps of a graph."""

from collections.abc import Mapping
from dataclasses import dataclass

from synspec.graph.nodes import Context, Node, step
from synspec.graph.reading.inputs import Inputs, Located
from synspec.graph.reading.trials import TrialSettings, read_trials
from synspec.graph.values import Trials
from synspec.model.recording import Recording
from synspec.spec.matrix import Reference
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source


@dataclass(frozen=True)
class Peak:
    """The maximum of a muscle's envelope over a recording's kept segments."""

    muscle: str
    value: float
    unit: str
    recording: str = ""


@dataclass(frozen=True)
class Roots:
    """What a graph starts from.

    Attributes
    ----------
    trials, references
        The raw signals, from files or a stored result.
    weights
        A lab's own detector weights.
    peaks
        Those of the subject's other recordings, for `over: subject`.
    events_table
        That of the first data file, if cycles come from tables and the files are at hand.
    earlier_rules
        Judge signals as the first two releases did, to verify a result of theirs.
    """

    trials: Node[Trials]
    references: Node[Trials]
    weights: Located | None = None
    peaks: tuple[Peak, ...] = ()
    events_table: Located | None = None
    earlier_rules: bool = False


def roots_from_files(
    protocol: Protocol,
    source: Source,
    inputs: Inputs,
    held: Mapping[str, Recording] | None = None,
    peaks: tuple[Peak, ...] = (),
) -> Roots:
    """Make the steps that read a recording's files. `held` has, by hash, those in memory."""
    muscles = source.muscles_for(protocol)
    references = inputs.references if isinstance(protocol.normalization, Reference) else ()
    trials = TrialSettings(inputs.trials, source, muscles, protocol.segmentation.found_from(source))

    def read(context: Context, settings: TrialSettings) -> Trials:
        return read_trials(context, settings, held or {})

    return Roots(
        step("read and map channels", read, trials),
        step("read reference files", read, TrialSettings(references, source, muscles)),
        inputs.weights,
        peaks,
        next((own for own in inputs.located() if own.file.role == "events"), None),
    )
