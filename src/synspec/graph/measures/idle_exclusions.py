"""Warn of a study's exclusions that leave nothing out."""

from dataclasses import dataclass

from synspec.errors import listing
from synspec.graph.clock import ROUNDING_S
from synspec.graph.declarations import AnalysisSteps, extension
from synspec.graph.edits import file_of
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Matrix, Trials
from synspec.spec.edits import StretchEdit
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source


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
