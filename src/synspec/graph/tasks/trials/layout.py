"""Decide which trials form each block of the matrix, and what its labels are."""

from dataclasses import dataclass

from synspec.errors import DataError
from synspec.graph.clock import ON_CLOCK
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.nodes import Context, Node, step
from synspec.graph.tasks.trials.epochs import Epoch, Found, add_trials
from synspec.graph.tasks.trials.labels import PREFIX, TABLE, in_order, known_label
from synspec.graph.values import Segments, Trials
from synspec.model.table import Table
from synspec.spec.source import Source
from synspec.spec.trials import Epochs

ANALYSIS = "trials"

TABLES[TABLE] = TableKind("Trials", folded=True)


@dataclass(frozen=True)
class TrialLayout:
    """The trials of the matrix, each a recorded one or the mean of several.

    Attributes
    ----------
    segments
        All that were found, kept or not.
    members
        For each block, the places in `kept` of those that it is the mean of.
    labels
        Each label's value for every block; empty where its members differ, or have none.
    """

    segments: Segments
    kept: list[Epoch]
    members: list[list[int]]
    labels: dict[str, list[str]]


def add_layout(source: Source, rules: Epochs, trials: Node[Trials]) -> Node[TrialLayout]:
    """Add the steps from the checked files to the layout of the matrix."""
    return step(
        "label trials", _lay_out, rules.average_by, *add_trials(source, rules, trials), trials
    )


def _lay_out(
    context: Context,
    average_by: str | tuple[str, ...],
    found: Found,
    segments: Segments,
    files: Trials,
) -> TrialLayout:
    kept = [epoch for epoch, segment in zip(found, segments, strict=True) if segment.kept]
    members = _conditions(average_by, kept, files)

    def shared(name: str, rows: list[int]) -> str:
        first, *others = {kept[n].labels[name] for n in rows}
        return "" if others else first

    labels = {name: [shared(name, rows) for rows in members] for name in kept[0].labels}
    layout = TrialLayout(segments, kept, members, {n: own for n, own in labels.items() if any(own)})
    context.keep(_table(layout), ANALYSIS)
    return layout


def _conditions(
    average_by: str | tuple[str, ...], kept: list[Epoch], files: Trials
) -> list[list[int]]:
    """List the trials that each block of the matrix is the mean of."""
    if not average_by:
        return [[n] for n in range(len(kept))]
    wanted = () if average_by == "all" else average_by
    names = [known_label(name, kept[0].labels, "segmentation.average_by") for name in wanted]
    orders = [in_order(epoch.labels[name] for epoch in kept) for name in names]
    members: dict[tuple[int, ...], list[int]] = {}
    for n, epoch in enumerate(kept):
        if empty := [name for name in names if not epoch.labels[name]]:
            file = files[epoch.segment.trial]
            raise DataError(
                f"{file.name}: the trial at {file.aux.clock_start_s + epoch.onset_s:.2f} s "
                f"{ON_CLOCK} has no '{empty[0]}', by which the protocol averages. Give it one, or "
                "remove the trial."
            )
        key = (order.index(epoch.labels[name]) for name, order in zip(names, orders, strict=True))
        members.setdefault(tuple(key), []).append(n)
    return [members[key] for key in sorted(members)]


def _table(layout: TrialLayout) -> Table:
    about = {
        "trial": "Place in the matrix, from 1.",
        "averaged": "How many recorded trials it is the mean of.",
    } | {PREFIX + name: f"The label '{name}'; empty where it has none." for name in layout.labels}
    blocks = zip(layout.members, *layout.labels.values(), strict=True)
    rows = ((n, len(members), *values) for n, (members, *values) in enumerate(blocks, 1))
    return Table.of(TABLE, "The trials in the order of the matrix, with their labels.", about, rows)
