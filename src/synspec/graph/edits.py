"""Apply a study's manual edits. Each must match something."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from synspec.errors import DataError, listing
from synspec.graph.clock import ON_CLOCK
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Segments, Trials
from synspec.model.trial import Exclusion, Segment, Trial
from synspec.spec.edits import EVENT_WORDS, Edit, Edits, EventKind, EventMove, SegmentEdit

DROPPED = "it was dropped by an edit in the study"
EXCLUDED = "excluded in the study"
_SAME_EVENT_S = 0.1  # our choice: more than a click misses by, and less than any step lasts
# Messages round a start to 10 ms, and a time copied from one must not name the segment before.
_ROUNDING_S = 0.0051


def refusal(key: str, edit: Edit, cause: str) -> DataError:
    """Make the error for an edit that cannot be applied."""
    return DataError(
        f"`edits.{key}`, {edit.where()}: {cause} Correct or delete this edit in the study."
    )


def file_of(key: str, edit: Edit, names: Sequence[str]) -> int:
    """Give the index of the one file that an edit is for."""
    found = edit.files_among(names)
    if len(found) == 1:
        return found[0]
    cause = (
        f"It could be for {listing(names[n] for n in found)}. Say which, with `in`."
        if found
        else f"The recording analyses no such file, only {listing(names)}. If the edit is for "
        "another recording, give that one's id as `recording`."
    )
    raise refusal(key, edit, cause)


def _located(key: str, edit: Edit, trials: Trials) -> tuple[int, float]:
    """Give an edit's trial, and what that file's clock reads at its first sample."""
    index = file_of(key, edit, [trial.name for trial in trials])
    return index, trials[index].aux.clock_start_s


def _require_within(key: str, edit: Edit, trial: Trial, start_s: float, end_s: float) -> None:
    first, last = (time + trial.aux.clock_start_s for time in trial.span_s)
    if end_s < first or start_s > last:
        raise refusal(
            key, edit, f"{trial.name} runs only from {first:.2f} to {last:.2f} s {ON_CLOCK}."
        )


def with_exclusions(edits: Edits, trials: Trials) -> Trials:
    """Give each trial the stretches that are excluded from it."""
    edited = list(trials)
    for edit in edits.exclude:
        index, zero = _located("exclude", edit, trials)
        trial = edited[index]
        _require_within("exclude", edit, trial, edit.from_s, edit.to_s)
        stretch = Exclusion(edit.from_s - zero, edit.to_s - zero, EXCLUDED)
        edited[index] = replace(trial, exclusions=(*trial.exclusions, stretch))
    return tuple(edited)


def edited_events(
    edits: Edits, kind: EventKind, times_s: Sequence[float], trials: Trials, index: int
) -> list[float]:
    """Remove, move and add events of one kind in one trial. Times count from its first sample."""
    trial, word = trials[index], EVENT_WORDS[kind]
    zero = trial.aux.clock_start_s
    own = [
        (key, edit)
        for key in ("remove", "move", "add")
        for edit in getattr(edits, key)
        if edit.event == kind and _located(key, edit, trials)[0] == index
    ]
    kept = list(times_s)
    for key, edit in (pair for pair in own if pair[0] != "add"):
        if not times_s:
            raise refusal(key, edit, f"{trial.name} has no {word}s.")
        nearest = _nearest(times_s, edit.at_s - zero)
        if abs(nearest + zero - edit.at_s) > _SAME_EVENT_S:
            cause = f"There is no {word} then. The nearest is at {nearest + zero:.3f} s {ON_CLOCK}."
            raise refusal(key, edit, cause)
        if nearest not in kept:
            raise refusal(key, edit, f"Another edit moves or removes that {word} too.")
        kept.remove(nearest)
    for key, edit in (pair for pair in own if pair[0] != "remove"):
        time = edit.to_s if isinstance(edit, EventMove) else edit.at_s
        _require_within(key, edit, trial, time, time)
        if kept and abs((other := _nearest(kept, time - zero) + zero) - time) < _SAME_EVENT_S:
            raise refusal(key, edit, f"There is a {word} at {other:.3f} s {ON_CLOCK} already.")
        kept.append(round(time - zero, 9))
    return sorted(kept)


def _nearest(times_s: Sequence[float], time_s: float) -> float:
    return min(times_s, key=lambda other: abs(other - time_s))


def _segment_of(key: str, edit: SegmentEdit, trials: Trials, segments: Segments, noun: str) -> int:
    index, zero = _located(key, edit, trials)
    own = {n: segment for n, segment in enumerate(segments) if segment.trial == index}
    time = edit.at_s - zero
    if around := [n for n, s in own.items() if s.start_s - _ROUNDING_S <= time < s.end_s]:
        return max(around, key=lambda n: own[n].start_s)
    spans = (f"{s.start_s + zero:.2f} to {s.end_s + zero:.2f} s" for s in own.values())
    raise refusal(
        key, edit, f"There is no {noun} then. On its clock, the file has: {listing(spans, most=8)}."
    )


def chosen(
    context: Context,
    edits: Edits,
    trials: Trials,
    segments: Segments,
    noun: str,
    obstacle: Callable[[Segment], str],
) -> Segments:
    """Drop and restore segments. `obstacle` says why one cannot be analysed at all, if so."""
    edited = list(segments)
    for edit in edits.drop:
        place = _segment_of("drop", edit, trials, segments, noun)
        if not edited[place].kept:
            context.warn(f"The {noun} {edit.where()} needs no dropping: {edited[place].dropped}.")
        edited[place] = replace(segments[place], dropped=DROPPED)
    for edit in edits.restore:
        place = _segment_of("restore", edit, trials, segments, noun)
        segment = edited[place]
        if segment.dropped == DROPPED:
            raise refusal("restore", edit, f"Another edit drops that {noun}.")
        if segment.kept:
            # No error, since the same study may be run under a protocol with other rules.
            context.warn(f"The {noun} {edit.where()} needs no restoring: no rule drops it.")
        elif cause := obstacle(segment):
            raise refusal("restore", edit, f"That {noun} cannot be analysed: {cause}.")
        edited[place] = replace(segment, dropped="")
    return tuple(edited)


def add_choices(
    edits: Edits, noun: str, trials: Node[Trials], segments: Node[Segments]
) -> Node[Segments]:
    """Add the edits of a task that has no strikes, and drops only what cannot be analysed."""
    if edits == before_cutting(edits):
        return segments
    return step("apply edits", _choose, (edits, noun), trials, segments)


def _choose(
    context: Context, settings: tuple[Edits, str], trials: Trials, segments: Segments
) -> Segments:
    edits, noun = settings
    for key in ("remove", "move", "add"):
        for edit in getattr(edits, key):
            raise refusal(key, edit, f"Only cycles have strikes and toe-offs, not {noun}s.")
    edited = chosen(context, edits, trials, segments, noun, lambda segment: segment.dropped)
    if not any(segment.kept for segment in edited):
        raise DataError(f"The study's `edits.drop` leaves no {noun} to analyse. Keep one.")
    return edited


def before_cutting(edits: Edits) -> Edits:
    """Keep the edits that apply as files are read, so that the rest cause no second reading."""
    return Edits(leave_out=edits.leave_out, exclude=edits.exclude)
