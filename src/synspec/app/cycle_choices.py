"""The sources of cycles that a file allows, and strikes proposed from its EMG."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from synspec.app import changes
from synspec.app.fields import CYCLES_FROM
from synspec.app.study_file import OpenStudy, StudyChange
from synspec.app.whole_file import WholeFile
from synspec.drafting.event_tables import TABLE_EXTENSIONS, owner_of, strike_names, table_offer
from synspec.drafting.files import own_offers, path_from
from synspec.drafting.survey import further_offers
from synspec.errors import SynspecError, count
from synspec.formats.recordings import extension
from synspec.graph.cycle_offers import Offer, offered_sources
from synspec.graph.cycles.rhythm import rhythms
from synspec.graph.reading.inputs import expand
from synspec.graph.signals.levels import level_of
from synspec.graph.tasks.gait.pattern import gait_pattern
from synspec.model.arrays import Floats
from synspec.model.recording import Side
from synspec.model.trial import Trial
from synspec.spec.cycles import Cycles
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.study_loading import Study

MANUAL = {"from": "manual"}
# Our choice: a proposal nearer than this share of a cycle to a marked strike is that same strike.
_SAME_STRIKE = 0.4
KIND_WORDS = {
    "events": "Events in the file",
    "table": "Table of events",
    "footswitch": "Foot-switch",
    "marker": "Marker",
    "force": "Force",
    "trigger": "Trigger",
    "crank": "Crank angle",
    "gyroscope": "Gyroscope",
    "emg": "Rhythm of the EMG, without foot strikes",
    "manual": "Strikes that I mark",
    "files": "Whole files",
}


def source_words(entry: Mapping[str, Any]) -> str:
    """Name a source of cycles, with the labels that it uses."""
    kind = entry.get("from", "events")
    values = (value for key, value in entry.items() if key != "from")
    labels = [str(own) for v in values for own in (v if isinstance(v, list) else [v])]
    detail = ", ".join(labels).replace("{folder}/", "").replace("{stem}", "…")
    return KIND_WORDS.get(kind, kind) + (f" ({detail})" if detail else "")


def stated(source: Source, key: str = "cycles") -> dict[str, Any]:
    """Give a section of a source as a study would write it."""
    section = getattr(source, key)
    kind = {"from": section.from_} if hasattr(section, "from_") else {}
    return {**kind, **section.model_dump(mode="json", by_alias=True, exclude_defaults=True)}


def offers_for(whole: WholeFile, study: Study, source: Source) -> list[Offer]:
    """List the sources that give plausible cycles of the source's side in a file, best first."""
    if whole.untimed:
        return []
    recording, side = whole.recording, source.side
    muscles = [str(source.channels[channel.label]) for channel in whole.muscles(source)]
    found = [*_tables(whole, study, source), *offered_sources(recording, side, muscles)]
    if not any(offer.has_foot_strikes for offer in found):
        found = [*further_offers(recording, whole.emg, side), *found]
    return [offer for offer in found if offer.cycles]


def tables_near(whole: WholeFile, study: Study, signals: Collection[Path]) -> dict[str, Path]:
    """Give the files that may list a data file's events, each as the study would name it.

    `signals` are the study's `data_files`.
    """
    data, found = whole.path, {}
    for folder in dict.fromkeys([data.parent, study.folder]):
        for table in sorted(folder.iterdir()):
            known = table.suffix[1:].lower() in TABLE_EXTENSIONS and table.name[0] not in ".~"
            if not known or table in (*signals, *study.files) or ".schema" in table.suffixes:
                continue
            place = "{folder}" if folder == data.parent else "."
            if data.stem in table.name:
                found[f"{place}/{table.name.replace(data.stem, '{stem}', 1)}"] = table
            else:
                found[path_from(study.folder, table)] = table
    return found


def data_files(study: Study) -> list[Path]:
    """List the files of all recordings that can be found, each once."""
    files: list[Path] = []
    for entry in study.recordings:
        with suppress(SynspecError):
            files += expand(study.folder, entry.files)
    return list(dict.fromkeys(files))


def _tables(whole: WholeFile, study: Study, source: Source) -> Iterator[Offer]:
    side: Side | None = source.side
    signals = data_files(study)
    for spelt, table in tables_near(whole, study, signals).items():
        if owner_of(table, signals) == whole.path and (names := strike_names(table)):
            yield from filter(None, [table_offer(table, names, spelt, whole.recording, side)])
    if extension(whole.path, source.format) == "mat":
        yield from own_offers(whole.path, source.path or "", whole.recording).get(side, ())


def is_for_one_recording(entry: Mapping[str, Any]) -> bool:
    """Say whether a source holds one recording's own times, and so can serve no other."""
    return entry == MANUAL or ("{stem}" not in entry.get("file", "{stem}") and "strike" in entry)


def use_source(file: OpenStudy, ids: Collection[str], entry: Mapping[str, Any]) -> StudyChange:
    """Take cycles from another source. Edits to the former one's events and cycles go with it."""
    others = [own for name in ids if (own := file.entry(name)) and stated(own.source) != entry]
    undone = [changes.forget_events(own) for own in others]
    number = sum(len(changes.event_edits(own)) for own in others)
    change = changes.combined(
        f"{CYCLES_FROM}: {source_words(entry)}",
        [*undone, changes.set_keys(file, ids, "", {"cycles": dict(entry)})],
    )
    note = f"This takes back {count(number, 'edit')} of the former events." if number else ""
    return replace(change, note=note)


@dataclass(frozen=True, eq=False)
class StrikeProposer:
    """Proposes a strike in each cycle of the EMG's rhythm. Times are on the file's clock.

    Attributes
    ----------
    bounds : (cycles + 1,) array
        Where the cycles of the rhythm start and end, at an arbitrary phase.
    phase : float or None
        The share of a cycle after which the foot lands, if typical walking makes that plain.
    """

    bounds: Floats
    span: tuple[float, float]
    phase: float | None

    @classmethod
    def of(cls, trial: Trial, protocol: Protocol) -> "StrikeProposer":
        """Find the rhythm of a file's muscles, or raise why they have none."""
        assert isinstance(protocol.segmentation, Cycles)
        found, phase = rhythms([trial.emg], protocol.segmentation)[0], None
        kept = tuple(cycle for cycle in found.cycles if cycle.kept)
        whole = [channel for channel in trial.emg if len(channel.known) == len(channel.data)]
        if protocol.traits.like_walking and kept and whole:
            levels = tuple(level_of(c, raw_emg=protocol.input == "raw") for c in whole)
            walk = gait_pattern((Trial("", levels),), kept)
            phase = walk.strike_phase()
        zero, (first, last) = trial.aux.clock_start_s, trial.span_s
        return cls(np.array(found.events.strikes_s) + zero, (first + zero, last + zero), phase)

    def beside(self, marked: Sequence[float]) -> list[float]:
        """Propose the strikes that are not marked yet, at the phase of those that are."""
        stride_s = float(np.median(np.diff(self.bounds)))
        beyond = np.array([1, 2]) * stride_s  # for the part of a cycle at each end of the file
        bounds = np.r_[self.bounds[0] - beyond[::-1], self.bounds, self.bounds[-1] + beyond]
        numbers = np.arange(len(bounds))
        if marked:
            turns = np.exp(2j * np.pi * np.interp(marked, bounds, numbers))
            phase = float(np.angle(turns.mean()) / (2 * np.pi) % 1)
        elif self.phase is None:
            return []
        else:
            phase = self.phase
        return [
            round(time, 3)
            for time in np.interp(numbers[:-1] + phase, numbers, bounds).tolist()
            if self.span[0] <= time <= self.span[1]
            and not np.any(np.abs(np.subtract(marked, time)) < _SAME_STRIKE * stride_s)
        ]
