"""Turn clicks and drags on a file's signals into manual edits. Times are on the file's clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from synspec.app.changes import edit_by_hand
from synspec.app.study_file import StudyChange
from synspec.errors import DataError, count
from synspec.graph.cycles.rules import LEFT_OVER, OUTSIDE
from synspec.graph.edits import DROPPED
from synspec.model.trial import Segment, Trial
from synspec.spec.edits import (
    EVENT_WORDS,
    Edit,
    EventEdit,
    EventKind,
    EventMove,
    SegmentEdit,
    StretchEdit,
)
from synspec.spec.study import RecordingEntry

_SAME_S = 0.002
PROPOSED = "proposed from the EMG"  # the reason that is stored with such a strike


@dataclass(frozen=True)
class FileEditor:
    """Makes the edits of one file of a recording. `noun` is what its segments are called."""

    entry: RecordingEntry
    trial: Trial
    noun: str = "cycle"

    def toggle(self, segment: Segment) -> StudyChange:
        """Drop a segment or restore it, by taking back an earlier edit if there is one."""
        start, end = (
            time + self.trial.aux.clock_start_s for time in (segment.start_s, segment.end_s)
        )
        earlier = [
            (key, edit)
            for key, edit in self._own("drop", "restore")
            if start - 0.005 <= edit.at_s < end - 0.005
        ]
        if earlier:
            return edit_by_hand(self.entry, take_back=earlier, noun=self.noun)
        key = "drop" if segment.kept or segment.dropped == DROPPED else "restore"
        lost = segment.dropped == OUTSIDE or self.trial.excluded(segment.start_s, segment.end_s)
        if key == "restore" and (lost or segment.dropped == LEFT_OVER or self.noun != "cycle"):
            raise DataError(f"That {self.noun} cannot be restored: {segment.dropped}.")
        return self._add(key, SegmentEdit, at_s=round((start + end) / 2, 3))

    def exclude(self, start_s: float, end_s: float) -> StudyChange:
        """Exclude a stretch."""
        start_s, end_s = sorted((round(start_s, 3), round(end_s, 3)))
        if start_s == end_s:
            raise DataError("That stretch has no length. Give two different times.")
        return self._add("exclude", StretchEdit, from_s=start_s, to_s=end_s)

    def add(self, event: EventKind, at_s: float) -> StudyChange:
        """Add an event."""
        return self._add("add", EventEdit, event=event, at_s=round(at_s, 3))

    def accept_proposals(self, times_s: Sequence[float]) -> StudyChange:
        """Add strikes that the EMG proposed, and note that it did."""
        own = {"in": self.trial.name, "reason": PROPOSED}
        edits = [("add", EventEdit.model_validate(own | {"at_s": time})) for time in times_s]
        words = f"Accept {count(len(edits), 'proposed strike')} in {self.trial.name}"
        return replace(edit_by_hand(self.entry, edits), words=words)

    def move(self, event: EventKind, at_s: float, to_s: float | None) -> StudyChange:
        """Move an event from where it is now, or with None remove it."""
        earlier = [
            (key, edit)
            for key, edit in self._own("move", "add")
            if edit.event == event and abs(getattr(edit, "to_s", edit.at_s) - at_s) < _SAME_S
        ]
        # An edit names an event by its time in the source, so a second drag rewrites the first.
        key, first = earlier[0] if earlier else ("move", None)
        at_s, reason = (first.at_s, first.reason) if first else (round(at_s, 3), None)
        own = {"in": self.trial.name, "event": event, "reason": reason, "at_s": at_s}
        new: list[tuple[str, Edit]]
        if to_s is None:
            new = [("remove", EventEdit.model_validate(own))] if key != "add" else []
        elif key == "add":
            new = [("add", EventEdit.model_validate(own | {"at_s": round(to_s, 3)}))]
        else:
            new = [("move", EventMove.model_validate(own | {"to_s": round(to_s, 3)}))]
        return edit_by_hand(self.entry, new, earlier, self.noun)

    def _own(self, *keys: str) -> list[tuple[str, Any]]:
        edits = self.entry.source.edits.each()
        return [(k, e) for k, _, e in edits if k in keys and e.files_among([self.trial.name])]

    def _add(self, key: str, kind: type[Edit], **values: Any) -> StudyChange:
        edit = kind.model_validate({"in": self.trial.name, **values})
        return edit_by_hand(self.entry, [(key, edit)], noun=self.noun)


def nearest_event(
    events: dict[EventKind, list[float]], time_s: float, within_s: float
) -> tuple[EventKind, float]:
    """Find the event that a click or a typed time means."""
    near = [(abs(at - time_s), kind, at) for kind, times in events.items() for at in times]
    if not near or min(near)[0] > within_s:
        kinds = " or ".join(EVENT_WORDS[kind] for kind in events)
        raise DataError(f"There is no {kinds or 'event'} near {time_s:.2f} s.")
    return min(near)[1:]
