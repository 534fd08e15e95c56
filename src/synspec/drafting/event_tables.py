"""Recognise files of events, pair them with data files, and pick a foot's times in them."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from synspec.errors import SynspecError
from synspec.formats.signatures import WORKBOOKS
from synspec.graph.cycle_offers import Offer, offer_of
from synspec.graph.cycles.gait_events import event_kind
from synspec.graph.cycles.tables import event_names
from synspec.model.recording import Recording, Side
from synspec.spec.labels import readings, side_named

TABLE_EXTENSIONS = ("csv", "tsv", "txt", "mat", "yaml", "yml", "json", *WORKBOOKS)
_SPELT_OUT = {
    "strike": re.compile(r"strike|touch.?down|(initial|heel|foot).?contact", re.IGNORECASE),
    "toe_off": re.compile(r"(toe|foot|lift).?off", re.IGNORECASE),
}
_UNIT = re.compile(r"[\s_(\[]+(m?s|frames?|samples?)[)\]]?$", re.IGNORECASE)
_UNITS = {"s": "s", "ms": "ms", "sample": "samples", "frame": "frames"}
_KIND_WORDS = re.compile(r"(gait)?events?|cycles|strikes|times|trials|annotations|s?emg|raw|data")
_MOST_BYTES = 100_000
_MOST_COLUMNS = 8


def strike_names(path: Path) -> tuple[str, ...]:
    """Give the columns or fields of a small file that lists strikes; nothing for any other."""
    if path.suffix[1:].lower() not in TABLE_EXTENSIONS or not path.is_file():
        return ()
    if path.stat().st_size > _MOST_BYTES:
        return ()
    try:
        names = event_names(path)
    except SynspecError:
        return ()
    if any("emg" in name.lower() or readings(name.split(".")[-1]) for name in names):
        return ()
    # Among signals, FS is a foot-switch or the sampling rate.
    told = len(names) <= _MOST_COLUMNS and "time" not in map(str.lower, names)
    strikes = _columns(names, "strike")
    spelt = any(strikes.values()) or any(map(_SPELT_OUT["strike"].search, strikes))
    paired = strikes and _columns(names, "toe_off")
    return names if strikes and (is_named_as_table(path) or (told and (spelt or paired))) else ()


def is_named_as_table(path: Path) -> bool:
    """Say whether a file's name speaks of events, cycles or trials."""
    return re.search(r"events?|cycles|strikes|trials", path.stem, re.IGNORECASE) is not None


def _columns(names: Sequence[str], kind: str) -> dict[str, str]:
    """Give the names of one kind of event, each with its side or ""."""
    found = {}
    for name in names:
        plain = _UNIT.sub("", name)
        last = [event_kind(part) for part in reversed(plain.split(".")[-2:])]
        own, side = next((pair for pair in last if pair[0]), ("", ""))
        if own == kind or _SPELT_OUT[kind].search(plain):
            found[name] = side_named(plain) or side
    return found


def table_offer(
    table: Path, names: Sequence[str], file: str, recording: Recording, side: Side | None
) -> Offer | None:
    """Offer a side's cycles from a table that a study calls `file`; with none if none fit."""
    entry: dict[str, Any] = {"from": "table", "file": file}
    for kind in _SPELT_OUT:
        columns = _columns(names, kind)
        own = [name for name, its in columns.items() if its == side]
        own = own or [name for name, its in columns.items() if not (its and side)]
        if len(own) == 1:
            entry[kind] = own[0]
    if "strike" not in entry:
        return None
    entries = list(_with_units(entry))
    offers = [offer for tried in entries if (offer := offer_of(tried, recording, side, table))]
    # In the wrong unit, some cycles lie past the end of the signals.
    return max(offers, key=lambda offer: offer.cycles, default=Offer(entries[0], 0, False))


def states_unit(entry: dict[str, Any]) -> bool:
    """Say whether a table counts in seconds, or in the unit that its column names."""
    return "unit" not in entry or _UNIT.search(entry["strike"]) is not None


def _with_units(entry: dict[str, Any]) -> Iterator[dict[str, Any]]:
    stated = _UNIT.search(entry["strike"])
    for word, unit in _UNITS.items():
        if not stated or stated[1].lower() in (word, unit):
            yield entry | ({"unit": unit} if unit != "s" else {})


def _core(path: Path) -> list[str]:
    words = re.findall(r"[^\W\d_]+|\d+", path.stem.lower())
    return [word for word in words if not _KIND_WORDS.fullmatch(word)]


def owner_of(table: Path, files: Collection[Path]) -> Path | None:
    """Pick the one data file that a table belongs to: by its name, or as the only one near it."""
    core = _core(table)
    for folder in (table.parent, table.parent.parent, None):
        near = [file for file in files if folder is None or folder in file.parents]
        alike = [file for file in near if _core(file) == core and core]
        # walk_2_events.csv belongs to walk_2.c3d rather than to walk.c3d.
        begun = [f for f in near if (own := _core(f)) == core[: len(own)] and own]
        begun = [f for f in begun if not any(word.isdigit() for word in core[len(_core(f)) :])]
        if near:
            numbered = any(word.isdigit() for word in core) and folder is not None
            fitting = alike or begun or ([] if numbered else near)
            return fitting[0] if len(fitting) == 1 else None
    return None
