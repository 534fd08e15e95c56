"""The edit that would mend each flag. It is offered, and never made unasked."""

from collections.abc import Collection, Iterator

from synspec.app import changes
from synspec.app.preview import Preview
from synspec.app.study_file import Change, StudyFile
from synspec.errors import count, listing
from synspec.model.flags import Flag
from synspec.spec.labels import readings, side_named
from synspec.spec.muscles import muscles_in_prose, parse_muscle
from synspec.spec.study import RecordingEntry

_OTHER = {"left": "right", "right": "left"}
_NOT_OF_A_CHANNEL = ("out_of_phase", "swapped_channels", "label_conflict", "dead_file")
_MOST_MUSCLES = 3


def mends(
    file: StudyFile, ids: Collection[str], entry: RecordingEntry, flag: Flag, preview: Preview
) -> Iterator[Change]:
    """Yield the mends of a flag. Those of the side and channels are for the recordings `ids`."""
    source = entry.source
    other = _OTHER.get(source.side or "")
    if flag.code == "out_of_phase" and other and "other foot" in flag.message:
        yield changes.set_side(file, ids, other)
    elif flag.code == "swapped_channels":
        first, second = flag.muscles
        yield changes.assign(file, ids, entry, source.channels[first], second)
    elif flag.code == "label_conflict":
        yield from _by_labels(file, ids, entry, flag)
    elif flag.code == "dead_file" and len(preview.dead) < len(preview.trials):
        change = changes.use_files(entry, preview.dead, used=False)
        words = f"Leave out {count(len(preview.dead), 'file')}: {listing(preview.dead, most=4)}"
        yield Change(words, change.apply, change.only)
    elif flag.code == "dead_file":
        yield changes.use_recording(file, entry.id, used=False)
    if flag.code not in _NOT_OF_A_CHANNEL and len(flag.muscles) <= _MOST_MUSCLES:
        for muscle in flag.muscles:
            yield changes.assign(file, ids, entry, source.channels[muscle], None)


def _by_labels(
    file: StudyFile, ids: Collection[str], entry: RecordingEntry, flag: Flag
) -> Iterator[Change]:
    source = entry.source
    labels = {muscle: str(source.channels[muscle]) for muscle in flag.muscles}
    matches = {muscle: readings(label) for muscle, label in labels.items()}
    renamed = any(
        own and all(match.muscle != parse_muscle(muscle).base for match in own)
        for muscle, own in matches.items()
    )
    other = _OTHER.get(source.side or "")
    own_leg = [muscle for muscle in source.mapped if not parse_muscle(muscle).contra]
    sides = {
        next((m.side for m in readings(label) if m.side), side_named(label))
        for label in (str(source.channels[muscle]) for muscle in own_leg)
    }
    if labels and other and not renamed and sides - {None} == {other}:
        yield changes.set_side(file, ids, other)
    elif labels and all(len(own) == 1 for own in matches.values()):
        named = {own[0].name_for(source.side): labels[muscle] for muscle, own in matches.items()}
        if len(named) == len(labels) and not (named.keys() - labels.keys()) & set(source.mapped):
            what = muscles_in_prose(labels) if len(labels) < _MOST_MUSCLES else "the channels"
            pickups = dict.fromkeys(labels) | named
            yield changes.map_channels(file, ids, f"Map {what} as the labels say", pickups)
