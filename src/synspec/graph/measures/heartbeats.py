"""Say what the ECG filter found, and what it removed."""

from collections.abc import Iterator

import numpy as np

from synspec.errors import listing
from synspec.graph.declarations import TABLES, AnalysisSteps, TableKind, extension
from synspec.graph.nodes import Context, Node, step
from synspec.graph.signals.filters import add_beats, add_filters
from synspec.graph.values import Trials
from synspec.methods.ecg import LEAST_BEATS
from synspec.model.arrays import Floats
from synspec.model.table import FILE, MUSCLE, Table
from synspec.spec.filters import Ecg
from synspec.spec.muscles import muscles_in_prose
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source


@extension
def add_heartbeats(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None] | None:
    """Add the step that keeps the table `heartbeats`. Its inputs are the filter chain's own."""
    for index, link in enumerate(protocol.filters):
        if isinstance(link, Ecg):
            earlier = protocol.filters[:index]
            before = add_filters(earlier, steps.checked) if earlier else steps.checked
            inputs = before, add_beats(link, before), add_filters([link], before)
            return step("tabulate heartbeats", _tabulate, None, *inputs)
    return None


def _tabulate(
    context: Context, settings: None, before: Trials, beats: list[Floats], after: Trials
) -> None:
    if without := [trial.name for trial, own in zip(before, beats, strict=True) if not len(own)]:
        context.warn(
            f"The ECG filter found no heartbeats in {listing(without, most=5)}, and removed "
            f"nothing there. It needs {LEAST_BEATS} regular beats that are plain in one muscle."
        )
    about = {
        **FILE,
        **MUSCLE,
        "beats": "Heartbeats found in the file.",
        "beats_per_minute": "From the median interval.",
        "removed_percent": "Power of what was subtracted, in percent of the raw signal's.",
    }
    rows = (
        (number, raw.label, len(own), 60 / np.median(np.diff(own)) if len(own) else None, removed)
        for number, (old, own, new) in enumerate(zip(before, beats, after, strict=True), 1)
        for raw, clean in zip(old.emg, new.emg, strict=True)
        for removed in [100 * np.var(raw.data - clean.data) / (np.var(raw.data, dtype=float) or 1)]
    )
    context.keep(Table.of("heartbeats", "What the ECG filter removed.", about, rows))


def _sentences(table: Table, protocol: Protocol) -> Iterator[str]:
    muscles = dict.fromkeys(table["muscle"][table["removed_percent"] > 0].tolist())
    where = muscles_in_prose(list(muscles)) if muscles else "no muscle"
    yield f"Heartbeats were found in {where}."


TABLES["heartbeats"] = TableKind("Signal quality", sentences=_sentences)
