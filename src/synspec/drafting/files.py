"""Find the data files among those that are named, and survey each with its table of events."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from synspec.drafting.bids import bids_files, bids_root
from synspec.drafting.event_tables import (
    TABLE_EXTENSIONS,
    is_named_as_table,
    owner_of,
    strike_names,
    table_offer,
)
from synspec.drafting.mat_sets import SetChoice, choose_set, shared_path
from synspec.drafting.participants import is_participants_table
from synspec.drafting.survey import SIDES, Offers, Survey, survey
from synspec.drafting.trial_keys import trial_table_keys
from synspec.errors import FormatError, SynspecError
from synspec.formats.files import matching_files, require_file
from synspec.formats.plugins import installed
from synspec.formats.recordings import extension, paths_matching, read
from synspec.formats.results import load_result
from synspec.graph.cycle_offers import Offer
from synspec.graph.cycles.marker import heel_of
from synspec.graph.cycles.tables import event_names
from synspec.graph.nodes import Progress
from synspec.model.recording import Recording
from synspec.spec.patterns import natural
from synspec.spec.tasks import TaskName

MAX_FILES = 10_000
_MOST_DEPTH = 5
_USUAL_RATE_HZ = 1000
_NO_EMG = "It holds nothing that looks like EMG."
_NOT_DATA = ("derivatives", "sourcedata", "results", "node_modules", "__macosx")


def path_from(folder: Path, file: Path) -> str:
    """Spell a file's path as a study in this folder gives it."""
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return file.resolve().as_posix()


@dataclass
class FileSet:
    """What some files offer a study in `folder`. Paths are absolute.

    Attributes
    ----------
    reading : dict
        The options of `synspec.read`.
    left_out : dict
        Each file that is not used, with the reason.
    tables : dict
        Each file of events, with its columns.
    """

    folder: Path
    reading: dict[str, Any]
    task: TaskName | None = None
    surveys: dict[Path, Survey] = field(default_factory=dict)
    left_out: dict[Path, str] = field(default_factory=dict)
    tables: dict[Path, tuple[str, ...]] = field(default_factory=dict)
    participants: list[Path] = field(default_factory=list)
    _sets: dict[Path, SetChoice] = field(default_factory=dict)

    @property
    def recorded(self) -> set[Path]:
        """The files that hold EMG or may have been meant to, whether they are used or not."""
        left_out = {file for file, why in self.left_out.items() if why != _NO_EMG}
        return {*self.surveys, *left_out} - self.tables.keys()

    def add(self, paths: Iterable[Path], progress: Progress) -> None:
        """Survey files, folders, and patterns, which Windows shells leave to the program."""
        matches = [match.absolute() for path in paths for match in _expanded(path)]
        named = [Path(os.path.normpath(match)) for match in matches if not match.is_dir()]
        inside = [file for match in matches if match.is_dir() for file in _files_in(match)]
        if len(named) + len(inside) > MAX_FILES:
            raise FormatError(f"That is over {MAX_FILES:,} files, the limit. Name fewer folders.")
        files = list(dict.fromkeys([*named, *inside]))
        for number, file in enumerate(files):
            progress.update("Reading files", number, len(files))
            self._add_file(file, named=named == [file])
        progress.update("Reading files", len(files), len(files))
        if not self.surveys:
            problem = "No data file is among those named. Name one, or a folder that holds some."
            reasons = [f"{file.name} is left out. {why}" for file, why in self.left_out.items()]
            raise FormatError("\n".join([problem, *reasons[:5]]))
        self._add_tables([file for file in named if file in self.surveys])
        self._share_path()

    def _inside(self, file: Path) -> str:
        """Give the `path` of a file's EMG: the one that was asked for, or the one chosen."""
        if "path" in self.reading or extension(file, self.reading.get("format")) != "mat":
            return str(self.reading.get("path") or "")
        if file not in self._sets:
            self._sets[file] = choose_set(file, self.reading)
        return self._sets[file].path

    def _read(self, file: Path, **more: Any) -> Recording:
        options = self.reading | more
        if inside := self._inside(file):
            # Trials that a run pools are alike.
            first = paths_matching(file, inside, options.get("format"))[0] if "*" in inside else ""
            options["path"] = first or inside
        return read(file, **options)

    def _survey(self, file: Path, recording: Recording, listed: Offers) -> Survey:
        if not listed and not all(channel.rate_hz > 0 for channel in recording.channels):
            listed = self._heels(file)
        found = survey(file, recording, self.task, listed)
        return replace(found, sets=self._sets.get(file, found.sets))

    def _heels(self, file: Path) -> Offers:
        """Offer the heel markers of a file with no rate, which serve once that is filled in."""
        if extension(file, self.reading.get("format")) != "mat":
            return {}
        with suppress(SynspecError):
            # Markers are read only beside timed signals. No number is taken from this reading.
            timed = self._read(file, rate_hz=_USUAL_RATE_HZ)
            sides = [side for side in SIDES if heel_of(timed, side)]
            return {side: [Offer({"from": "marker"}, 0, False)] for side in sides}
        return {}

    def _share_path(self) -> None:
        """Give all files one `path` if one fits, so that they can be pooled and share a pattern."""
        offers = (o for own in self.surveys.values() for side in own.offers.values() for o in side)
        if any(offer.entry["from"] == "table" for offer in offers):
            return  # a * in `path` would change which times of a table belong to which trial
        if path := shared_path({file: own.sets.path for file, own in self.surveys.items()}):
            for file, own in self.surveys.items():
                self.surveys[file] = replace(own, sets=replace(own.sets, path=path))

    def _add_file(self, file: Path, *, named: bool) -> None:
        if names := strike_names(file):
            self.tables[file] = names
        elif is_participants_table(file):
            self.participants.append(file)
        elif _is_trial_table(file):
            self.tables[file] = ()
        elif named:
            self.surveys[file] = self._survey(file, self._read(file), {})
        elif _may_hold_signals(file):
            try:
                found = self._survey(file, self._read(file), {})
            except SynspecError as error:
                self.left_out[file] = str(error)
                return
            if found.emg.labels:
                self.surveys[file] = found
            else:
                self.left_out[file] = _NO_EMG

    def _add_tables(self, named: list[Path]) -> None:
        """Use the tables that were named, and those beside a named file with no cycles."""
        timed = [file for file, own in self.surveys.items() if not own.untimed_samples]
        files = [file for file in timed or self.surveys if "*" not in self._inside(file)]
        owners = {table: owner_of(table, files) for table in self.tables}
        bare = [file for file in named if not any(self.surveys[file].offers.values())]
        for folder in {file.parent for file in bare if file not in owners.values()}:
            beside = sorted(file for file in folder.iterdir() if file not in self.surveys)
            for table in filter(is_named_as_table, beside):
                wanted = (owner := owner_of(table, files)) in bare and table not in owners
                if wanted and ((names := strike_names(table)) or _is_trial_table(table)):
                    self.tables[table], owners[table] = names, owner
        for file, own in list(self.surveys.items()):
            if extension(file) == "mat" and not (
                file in owners.values() or any(own.offers.values())
            ):
                self._use_own_events(file)
        for table, owner in owners.items():
            competing = [other for other, its in owners.items() if its == owner]
            if owner is None or len(competing) > 1 or not self._use(table, owner):
                self.left_out[table] = (
                    "Its data file, or the column of the analysed foot, is unclear. Name both "
                    "under `cycles`."
                )

    def _use(self, table: Path, data: Path) -> bool:
        file = self._spelt(table, data)
        if not self.tables[table]:
            keys = {"from": "table", "file": file} | trial_table_keys(table)
            self.surveys[data] = replace(self.surveys[data], trials=keys)
            return True
        recording = self._read(data)
        offers = {
            s: table_offer(table, self.tables[table], file, recording, s) for s in (*SIDES, None)
        }
        listed = {side: [offer] for side, offer in offers.items() if offer}
        self.surveys[data] = self._survey(data, recording, listed)
        return bool(listed)

    def _use_own_events(self, file: Path) -> None:
        recording = self._read(file)
        if listed := own_offers(file, self._inside(file), recording):
            self.surveys[file] = self._survey(file, recording, listed)

    def _spelt(self, table: Path, data: Path) -> str:
        """Spell a table's path so that, where each file has its own, one entry serves all."""
        if len(self.surveys) == 1 or data.stem not in table.name:
            return path_from(self.folder, table)
        beside = table.parent == data.parent
        folder = "{folder}" if beside else path_from(self.folder, table.parent)
        return f"{folder}/{table.name.replace(data.stem, '{stem}', 1)}"


def _expanded(path: Path) -> list[Path]:
    root, pattern = Path(path.anchor), path.relative_to(path.anchor).as_posix()
    found = sorted(matching_files(root, pattern)) if "*" in pattern else []
    if not (found or path.exists()):
        require_file(path)
    return found or [path]


def _files_in(folder: Path) -> Iterator[Path]:
    """Yield what may be data or a table of it, in a folder and the folders below."""
    folder = Path(os.path.normpath(folder))
    if root := bids_root(folder):
        yield from bids_files(root, folder)
        return
    known = {*installed("readers"), *TABLE_EXTENSIONS}
    for seen, (top, folders, names) in enumerate(os.walk(folder)):
        if seen > MAX_FILES:
            raise FormatError(f"{folder} has over {MAX_FILES:,} folders, the limit. Name fewer.")
        deep = len(Path(top).relative_to(folder).parts) >= _MOST_DEPTH
        wanted = (f for f in folders if not (deep or f[0] == "." or f.lower() in _NOT_DATA))
        folders[:] = sorted(wanted, key=natural)
        files = [Path(top, name) for name in sorted(names, key=natural) if name[0] not in ".~"]
        yield from (file for file in files if extension(file) in known)


def data_files_in(folder: Path) -> Iterator[Path]:
    """Yield the files of a folder that may hold signals, and not events, people or results."""
    for file in _files_in(folder):
        table = strike_names(file) or is_participants_table(file) or _is_trial_table(file)
        if not table and _may_hold_signals(file):
            yield file


def _may_hold_signals(file: Path) -> bool:
    return extension(file) not in ("yaml", "yml", "json") and not _is_result(file)


def _is_trial_table(file: Path) -> bool:
    return (
        is_named_as_table(file) and file.stat().st_size < 100_000 and bool(trial_table_keys(file))
    )


def _is_result(file: Path) -> bool:
    with suppress(SynspecError):
        return extension(file) == "nwb" and bool(load_result(file, signals=False, tables=()))
    return False


def own_offers(file: Path, path: str, recording: Recording) -> Offers:
    """Offer the strikes that the file lists itself; of pooled trials, those within each."""
    head, star, tail = path.partition("*")
    try:
        first = paths_matching(file, path)[0].removesuffix(tail) if star else ""
        names = [name for name in event_names(file) if re.match(rf"{re.escape(first)}\b", name)]
    except SynspecError:
        return {}
    offers: Offers = {}
    for side in (*SIDES, None):
        offer = table_offer(file, names, f"{{folder}}/{{stem}}{file.suffix}", recording, side)
        if offer and offer.cycles:
            kinds = offer.entry.keys() & {"strike", "toe_off"}
            each = {
                kind: (head if star else "") + star + offer.entry[kind][len(first) :]
                for kind in kinds
            }
            offers[side] = [replace(offer, entry=offer.entry | each)]
    return offers
