"""Choose the leg that is analysed. Its channels and its events change with it."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from synspec.app import changes
from synspec.app.cycle_choices import offers_for, source_words, stated
from synspec.app.study_file import OpenStudy, StudyChange
from synspec.app.whole_file import WholeFile
from synspec.app.yaml_text import Tree, delete, get, inline, put, section
from synspec.drafting.channels import LEAST_MUSCLES
from synspec.errors import DataError, SynspecError
from synspec.graph.cycle_offers import offer_of
from synspec.graph.cycles.common import side_in
from synspec.graph.cycles.gait_events import event_kind
from synspec.graph.reading.inputs import beside
from synspec.model.recording import OTHER_SIDE, Side
from synspec.model.text import fold
from synspec.spec.labels import readings, side_named
from synspec.spec.muscles import muscles_in_prose
from synspec.spec.source import Source
from synspec.spec.study import RecordingEntry
from synspec.spec.study_loading import Study

_CONTRA = "_contra"
_FOOT_LABELS = r"(?:hee|heel|cal|fcc|toe|fsw|footswitch|shank|foot)\w*?"
_NO_LABELS = ("from", "file", "unit", "site", "up", "sheet", "encoding", "decimal")


@dataclass(frozen=True)
class _LegSource:
    """The keys of a source that belong to one leg, with what the user should know of them."""

    channels: dict[str, Any]
    cycles: dict[str, Any] | None
    notes: tuple[str, ...]


def twin_of(study: Study, entry: RecordingEntry) -> RecordingEntry | None:
    """Find the recording of the other leg in the same files."""
    if entry.source.side is None:
        return None
    own = entry.files, entry.source.path, OTHER_SIDE[entry.source.side]
    twins = (e for e in study.recordings if (e.files, e.source.path, e.source.side) == own)
    return next(twins, None)


def sides_analysed(study: Study, entry: RecordingEntry) -> str | None:
    """Give "left", "right" or "both"; None if the study does not say."""
    return "both" if twin_of(study, entry) else entry.source.side


def is_unclear(whole: WholeFile, source: Source) -> bool:
    """Say whether only the user can tell if the other leg has these channels or further ones."""
    labels = {fold(str(source.channels[muscle])) for muscle in source.mapped}
    spare = [label for label in whole.emg.labels if fold(label) not in labels]
    told = any(_side_of(str(source.channels[m])) or m.endswith(_CONTRA) for m in source.mapped)
    return bool(source.side and labels) and not told and len(spare) >= LEAST_MUSCLES


def choose_side(
    file: OpenStudy,
    ids: Collection[str],
    side: Side | Literal["both"],
    read: Callable[[RecordingEntry], WholeFile],
    *,
    same_channels: bool = True,
) -> StudyChange:
    """Analyse one leg of some recordings, or each leg as a recording of its own.

    `read` gives a recording's first file. Where labels name no side, `same_channels` says whether
    the mapped channels are the chosen leg's; if not, the user has to map that leg's.
    """
    assert file.study is not None
    study, with_left_out = file.study, file.with_left_out()
    steps: list[StudyChange] = []
    notes: list[str] = []
    turned: dict[str, tuple[_LegSource, list[RecordingEntry]]] = {}
    added: list[tuple[RecordingEntry, _LegSource]] = []
    shown = {}
    for entry in filter(None, map(file.entry, ids)):
        if twin := twin_of(with_left_out, entry):
            # Each leg keeps its own corrections, for when it is wanted again.
            for own in (entry, twin):
                wanted = side in ("both", own.source.side)
                if wanted != (file.entry(own.id) is not None):
                    steps.append(changes.use_recording(file, own.id, used=wanted))
            shown[entry.id] = twin.id if side == twin.source.side else entry.id
        elif side == "both":
            if entry.source.side is None:
                raise DataError("First choose the side that these channels are on, and then Both.")
            other = OTHER_SIDE[entry.source.side]
            leg = _leg(study, read(entry), entry, other, same_channels)
            if leg.channels and leg.channels == _mapped(entry.source):
                raise DataError(
                    f"{entry.id} has the channels of only one leg, so it cannot have both sides."
                )
            added.append((entry, leg))
            shown[entry.id] = f"{entry.id}-{entry.source.side}"
            notes += leg.notes
        elif side != entry.source.side:
            leg = _leg(study, read(entry), entry, side, same_channels)
            turned.setdefault(repr((leg, entry.source.mapped)), (leg, []))[1].append(entry)
            notes += leg.notes
    for leg, entries in turned.values():
        assert side != "both"
        steps += _turn(file, entries, side, leg)
    if added:
        steps.append(StudyChange("", lambda tree: _add_legs(file, tree, added)))
        notes.append("Each leg is a recording of its own.")
    words = "Analyse both sides" if side == "both" else f"Analyse the {side} side"
    change = changes.combined(words, steps)
    return replace(change, only=(), note=" ".join(dict.fromkeys(notes)), renamed=shown)


def _mapped(source: Source) -> dict[str, Any]:
    return {muscle: source.channels[muscle] for muscle in source.mapped}


def _side_of(label: str) -> str | None:
    """Give the side that the label of a muscle, a foot's sensor or an event names."""
    of_muscle = next((match.side for match in readings(label) if match.side), None)
    last = label.rpartition(".")[2]
    of_foot = event_kind(last)[1] or side_in(last, _FOOT_LABELS)
    return of_muscle or side_named(label) or of_foot or None


def _mirrored(label: str, side: Side) -> Iterator[str]:
    """Yield the spellings that a label of the other side may have on this one."""
    former = OTHER_SIDE[side]
    for old, new in ((former, side), (former[0], side[0])):
        for found in re.finditer(old, label, re.IGNORECASE):
            own = new.upper() if found[0].isupper() else new.title() if found[0].istitle() else new
            spelt = label[: found.start()] + own + label[found.end() :]
            if _side_of(spelt) == side:
                yield spelt


def _leg(
    study: Study, whole: WholeFile, entry: RecordingEntry, side: Side, same_channels: bool
) -> _LegSource:
    source, notes = entry.source, []
    channels = _channels(whole, source, side, same_channels)
    former = _mapped(source)
    if former and not channels and any(_side_of(str(label)) for label in former.values()):
        raise DataError(
            f"{whole.name} has no channels of the {side} side for these muscles, so that side "
            "cannot be analysed."
        )
    if not channels:
        notes.append(f"Choose the muscles of the {side} side under Channels.")
    elif lost := [muscle for muscle in former if muscle not in channels]:
        notes.append(f"The {side} side has no channel for {muscles_in_prose(lost)}.")
    elif channels == former and not any(_side_of(str(label)) for label in former.values()):
        notes.append(
            f"The labels name no side, so the same channels now count as the {side} leg's."
        )
    traits = study.protocol.traits
    if not traits.cyclic:
        if channels != former and traits.segments_key == "stance" and stated(source, "stance"):
            notes.append("Check under Windows that the stance is found from this leg's signals.")
        return _LegSource(channels, None, tuple(notes))
    turned = source.model_copy(update={"side": side, "channels": channels})
    cycles = _cycles(study, whole, source, turned)
    if cycles["from"] != source.cycles.from_:
        notes.append(f"The {side} side's cycles come from another source: {source_words(cycles)}.")
    return _LegSource(channels, None if cycles == stated(source) else cycles, tuple(notes))


def _channels(whole: WholeFile, source: Source, side: Side, same: bool) -> dict[str, Any]:
    """Find, for each mapped muscle, its channel when this side is analysed."""
    former, named = _mapped(source), whole.emg.muscles(side)
    if not former:
        return whole.emg.own_muscles(side)
    labels = {fold(channel.label): channel.label for channel in whole.recording.channels}
    sided = any(_side_of(str(label)) for label in former.values())
    paired = source.side is not None and any(muscle.endswith(_CONTRA) for muscle in former)
    found = {}
    for muscle, pickup in former.items():
        contra = muscle.endswith(_CONTRA)
        wanted, own = OTHER_SIDE[side] if contra else side, _side_of(str(pickup))
        across = former.get(muscle.removesuffix(_CONTRA) if contra else muscle + _CONTRA)
        if own == wanted:
            found[muscle] = pickup
        elif paired and across and _side_of(str(across)) in (None, wanted):
            found[muscle] = across
        elif own and muscle in named and _side_of(named[muscle]) == wanted:
            found[muscle] = named[muscle]
        elif own and isinstance(pickup, str):
            spelt = (labels.get(fold(label)) for label in _mirrored(pickup, wanted))
            if label := next(filter(None, spelt), None):
                found[muscle] = label
        elif not own and not sided and not paired and same:
            found[muscle] = pickup
    return found


def _cycles(study: Study, whole: WholeFile, former: Source, source: Source) -> dict[str, Any]:
    """Find the source of the new side's cycles, as like the former one as the file allows."""
    entry, side = stated(former), source.side
    assert side is not None

    def strikes(own: Mapping[str, Any], foot: Side | None) -> list[float]:
        table = beside(study.folder, whole.path, own["file"]) if "file" in own else None
        with suppress(SynspecError):
            if offer := offer_of(own, whole.recording, foot, table):
                return [round(cycle.start_s, 2) for cycle in offer.segments]
        return []

    def turned(value: Any) -> Any:
        if isinstance(value, list):
            return [turned(item) for item in value]
        crossed = isinstance(value, str) and _side_of(value) == OTHER_SIDE[side]
        return next(_mirrored(value, side), value) if crossed else value

    mirror = {key: value if key in _NO_LABELS else turned(value) for key, value in entry.items()}
    # These find no event of their own, or pick the side's by its usual names.
    if not former.cycles.reads_events or (whole.untimed and entry == mirror):
        return entry
    if whole.untimed or (mirror != entry and strikes(mirror, side)):
        return mirror
    same_leg = _mapped(source) == _mapped(former) or not former.mapped
    old = strikes(entry, former.side)
    if mirror == entry and (new := strikes(entry, side)) and (same_leg or new != old):
        return entry
    if same_leg and mirror == entry and not old:
        return entry
    # A plate, a switch or a table that names no side belongs to the former leg.
    offers = sorted(
        offers_for(whole, study, source), key=lambda o: o.entry["from"] != entry["from"]
    )
    for offer in offers:
        if same_leg or not offer.has_foot_strikes or strikes(offer.entry, side) != old:
            return offer.entry
    return {"from": "manual"}


def _turn(
    file: OpenStudy, entries: list[RecordingEntry], side: Side, leg: _LegSource
) -> Iterator[StudyChange]:
    """Make some recordings those of the other leg."""
    ids, former = [entry.id for entry in entries], entries[0].source
    remapped = leg.channels != _mapped(former)
    for entry in entries:
        # Events that are read from the file may change with the side alone.
        if entry.source.side and (remapped or leg.cycles or entry.source.cycles.reads_events):
            yield changes.forget_events(entry)
        for code in entry.source.accept if remapped else ():
            yield changes.accept(file, [entry.id], code, "")
        if entry.source.side and entry.factors.get("side") == entry.source.side:
            yield changes.set_detail(file, [entry.id], "side", side)
    yield changes.set_side(file, ids, side)
    if remapped:
        yield changes.map_channels(file, ids, "", dict.fromkeys(former.mapped) | leg.channels)
    if leg.cycles:
        yield changes.set_keys(file, ids, "", {"cycles": leg.cycles})


def _add_legs(file: OpenStudy, tree: Tree, legs: list[tuple[RecordingEntry, _LegSource]]) -> None:
    """Give each of these recordings a twin. Both are then named after their sides."""
    items = changes.spelt_out(file, tree)
    listed, shared = get(tree, "recordings"), section(tree, "source")
    # What was accepted of one leg says nothing of the other.
    for code, reason in (get(shared, "accept") or {}).items():
        for item in items.values():
            section(changes.own_source(item, "accept"), "accept").setdefault(code, reason)
    delete(shared, "accept")
    for entry, leg in legs:
        assert entry.source.side is not None
        item, side = items[fold(entry.id)], OTHER_SIDE[entry.source.side]
        twin = changes.copy_of(item)
        put(item, "id", name := f"{entry.id}-{entry.source.side}")
        changes.rename_in_edits(tree, item, entry, name)
        put(twin, "id", f"{entry.id}-{side}")
        if entry.factors.get("side") == entry.source.side:
            put(section(twin, "factors"), "side", side)
        # A file that is left out and a stretch that is excluded are so for both legs.
        edits = entry.source.edits.model_dump(
            mode="json", by_alias=True, exclude_defaults=True, include=set(changes.OF_BOTH_LEGS)
        )
        for key in ("edits", "accept"):
            delete(twin, key)
            delete(twin, "source", key)
        channels = {m: changes.plain_pickup(own) for m, own in leg.channels.items()}
        keys = {"side": side, "channels": channels} | ({"cycles": leg.cycles} if leg.cycles else {})
        for key, value in keys.items():
            changes.put_whole(tree, changes.own_source(twin, key), key, value)
        if edits:
            put(section(twin, "source"), "edits", inline(edits))
        listed.insert(next(n for n, own in enumerate(listed) if own is item) + 1, twin)
