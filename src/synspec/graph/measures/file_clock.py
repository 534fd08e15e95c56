"""Give segments' times on the file's clock, and warn of exclusions that leave nothing out."""

from dataclasses import dataclass

from synspec.errors import listing
from synspec.graph.clock import ROUNDING_S, stretch_of
from synspec.graph.declarations import TABLES, AnalysisSteps, TableKind, extension
from synspec.graph.edits import file_of
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Matrix, Trials
from synspec.model.table import FILE, Table
from synspec.spec.edits import StretchEdit
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

CLOCK_TABLE = "segments_on_clock"
TABLES[CLOCK_TABLE] = TableKind(None, stays_at_site=True)


@extension
def add_clock_times(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None]:
    """Add the step that tabulates the segments again, if a file's clock does not start at 0."""
    return step("give times on the file's clock", _keep_times, None, steps.checked, steps.matrix)


def _keep_times(context: Context, settings: None, trials: Trials, matrix: Matrix) -> None:
    if not any(trial.aux.clock_start_s for trial in trials):
        return
    about = {
        **FILE,
        "from_s": "Start, in seconds on the file's clock, as a study gives times.",
        "to_s": "End, on the same clock. Both are rounded inwards, to touch no neighbour.",
        "kept": "Was the segment analysed?",
    }
    rows = ((s.trial + 1, *stretch_of(trials[s.trial], s), s.kept) for s in matrix.segments)
    title = "The rows of the table `segments`, with times that can be pasted into the study."
    context.keep(Table.of(CLOCK_TABLE, title, about, rows), matrix.analysis)


@dataclass(frozen=True)
class _StatedExclusions:
    in_every_file: tuple[tuple[float, float], ...]
    in_one_file: tuple[StretchEdit, ...]


@extension
def add_exclusion_check(
    protocol: Protocol, source: Source, steps: AnalysisSteps
) -> Node[None] | None:
    """Add the step that looks what each exclusion touches."""
    if not (source.exclude_s or source.edits.exclude):
        return None
    settings = _StatedExclusions(source.exclude_s, source.edits.exclude)
    return step("check exclusions", _judge, settings, steps.checked, steps.matrix)


def _judge(context: Context, settings: _StatedExclusions, trials: Trials, matrix: Matrix) -> None:
    names, noun = [trial.name for trial in trials], matrix.timeline.segment
    stated = [("exclude_s", a, b, [*range(len(trials))]) for a, b in settings.in_every_file]
    stated += [
        ("edits.exclude", edit.from_s, edit.to_s, [file_of("exclude", edit, names)])
        for edit in settings.in_one_file
    ]
    for key, start_s, end_s, files in stated:
        spans = {
            index: [
                (segment.start_s + zero, segment.end_s + zero)
                for segment in matrix.segments
                if segment.trial == index
            ]
            for index in files
            for zero in [trials[index].aux.clock_start_s]
        }
        if any(
            start_s + ROUNDING_S < last and first < end_s - ROUNDING_S
            for own in spans.values()
            for first, last in own
        ):
            continue
        where = listing(
            (
                f"from {own[0][0]:.2f} to {own[-1][1]:.2f} s in {names[n]}"
                for n, own in spans.items()
                if own
            ),
            most=4,
        )
        context.warn(
            f"The study's `{key}` has {start_s:g} to {end_s:g} s, which touches no {noun}, so none "
            f"is left out for it. Give times on the file's clock, on which the {noun}s run {where}."
        )
