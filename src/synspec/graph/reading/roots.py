"""The first steps of a graph."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from synspec.graph.nodes import Context, Node, step
from synspec.graph.reading.devices import read_devices
from synspec.graph.reading.inputs import Inputs, Located
from synspec.graph.reading.parts import parts_of
from synspec.graph.reading.trials import TrialSettings, read_trials
from synspec.graph.values import Trials
from synspec.model.recording import Recording
from synspec.model.table import Table
from synspec.spec.matrix import Reference
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

# Reads each trial's file again, with all that it holds. It gives none without the files.
WholeFiles: TypeAlias = Callable[[], Iterable[Recording]]


def _without_files(context: Context, settings: None) -> WholeFiles:
    return tuple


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
    evidence
        By name, tables that flags draw on and that the signals cannot give: from the subject's
        other recordings, or from a stored result.
    whole_files
        For a step that needs more of the files than the analysis keeps.
    earlier_rules
        Judge signals as the first two releases did, to verify a result of theirs.
    """

    trials: Node[Trials]
    references: Node[Trials]
    weights: Located | None = None
    peaks: tuple[Peak, ...] = ()
    events_table: Located | None = None
    evidence: Mapping[str, Table] = field(default_factory=dict)
    whole_files: Node[WholeFiles] = field(
        default_factory=lambda: step("no files", _without_files, None)
    )
    earlier_rules: bool = False


def roots_from_files(
    protocol: Protocol,
    source: Source,
    inputs: Inputs,
    held: Mapping[str, Recording] | None = None,
    peaks: tuple[Peak, ...] = (),
    evidence: Iterable[Table] = (),
) -> Roots:
    """Make the steps that read a recording's files. `held` has, by hash, those in memory."""
    muscles = source.muscles_for(protocol)
    references = inputs.references if isinstance(protocol.normalization, Reference) else ()
    trials = TrialSettings(inputs.trials, source, muscles, protocol.segmentation.found_from(source))

    def read(context: Context, settings: TrialSettings) -> Trials:
        return read_trials(context, settings, held or {})

    def on_demand(context: Context, settings: TrialSettings) -> WholeFiles:
        def recordings() -> Iterator[Recording]:
            quiet = Context()  # the first reading has given the warnings
            for part in parts_of(quiet, settings.files, settings.source, settings.source.edits):
                yield read_devices(quiet, part.files, part.source, held)[0]

        return recordings

    return Roots(
        step("read and map channels", read, trials),
        step("read reference files", read, TrialSettings(references, source, muscles)),
        inputs.weights,
        peaks,
        next((own for own in inputs.located() if own.file.role == "events"), None),
        {table.name: table for table in evidence},
        step("keep the files at hand", on_demand, trials),
    )
