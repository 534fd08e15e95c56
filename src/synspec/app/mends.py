"""The edit that would mend each flag. It is offered, and never made unasked."""

import re
from collections.abc import Collection, Iterator

from synspec.app import changes, settings
from synspec.app.preview import Preview
from synspec.app.study_file import Change, StudyFile
from synspec.drafting.event_tables import strike_names
from synspec.errors import listing
from synspec.graph.cycles.gait_events import event_kind
from synspec.model.flags import Flag
from synspec.spec.labels import readings, side_named
from synspec.spec.muscles import muscles_in_prose, parse_muscle
from synspec.spec.study import RecordingEntry

_OTHER = {"left": "right", "right": "left"}
_NOT_OF_A_CHANNEL = ("out_of_phase", "swapped_channels", "label_conflict", "dead_file")
_MOST_OFFERS = 3


def mends(
    file: StudyFile, ids: Collection[str], entry: RecordingEntry, flag: Flag, preview: Preview
) -> Iterator[Change]:
    """Yield the mends of a flag. Those of the side and channels are for the recordings `ids`."""
    source = entry.source
    other = _OTHER.get(source.side or "")
    if flag.code == "out_of_phase" and other and "other foot" in flag.message:
        yield changes.set_side(file, ids, other)
    elif flag.code == "out_of_phase" and "toe-off" in flag.message:
        yield from _other_strikes(file, ids, entry, preview)
    elif flag.code == "not_raw" and "input: envelope" in flag.message:
        if all(c.known.min() >= -0.1 * c.known.max() for c in preview.trials[0].emg):
            yield settings.set_key(file, "The files hold envelopes", ("input",), "envelope")
    elif flag.code == "mains_hum" and (hum := re.search(r"\b([56]0) Hz", flag.message)):
        notch = {"kind": "notch", "frequency_hz": int(hum[1])}
        yield settings.add_filter(file, f"Add a {hum[1]} Hz notch to the protocol", notch)
    elif flag.code == "swapped_channels":
        first, second = flag.muscles
        yield changes.assign(file, ids, entry, source.channels[first], second)
    elif flag.code == "label_conflict":
        yield from _by_labels(file, ids, entry, flag)
    elif flag.code == "dead_file" and len(preview.dead) < len(preview.trials):
        yield changes.use_files(entry, preview.dead, used=False)
    elif flag.code == "dead_file":
        yield changes.use_recording(file, entry.id, used=False)
    if flag.code not in _NOT_OF_A_CHANNEL and len(flag.muscles) <= _MOST_OFFERS:
        for muscle in flag.muscles:
            yield changes.assign(file, ids, entry, source.channels[muscle], None)


def _other_strikes(
    file: StudyFile, ids: Collection[str], entry: RecordingEntry, preview: Preview
) -> Iterator[Change]:
    """Offer to take what were the strikes as toe-offs, and other events as strikes."""
    own = entry.source.cycles.model_dump(by_alias=True, exclude_defaults=True)
    own = {"from": entry.source.cycles.from_} | own
    if "strike" not in own:
        return
    columns = strike_names(preview.events_table) if preview.events_table else ()
    others = (
        [own["toe_off"]]
        if "toe_off" in own
        else [c for c in columns if event_kind(c)[0] == "strike"]
    )
    for strike in [other for other in others if other != own["strike"]][:_MOST_OFFERS]:
        cycles = own | {"strike": strike, "toe_off": own["strike"]}
        words = f"Start cycles at {strike if isinstance(strike, str) else listing(strike)}"
        same = [i for i in ids if (e := file.entry(i)) and e.source.cycles == entry.source.cycles]
        yield changes.set_source(file, same, words, "cycles", cycles)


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
        if len(own_leg) == len(source.mapped):
            return
    if labels and all(len(own) == 1 for own in matches.values()):
        named = {own[0].name_for(source.side): labels[muscle] for muscle, own in matches.items()}
        if len(named) == len(labels) and not (named.keys() - labels.keys()) & set(source.mapped):
            what = muscles_in_prose(labels) if len(labels) < _MOST_OFFERS else "the channels"
            pickups = dict.fromkeys(labels) | named
            yield changes.map_channels(file, ids, f"Map {what} as the labels say", pickups)
