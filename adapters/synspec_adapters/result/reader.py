"""Read a result with h5py alone, which is many times quicker than building pynwb's objects."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np

from synspec.errors import FormatError
from synspec.model.arrays import Array, Floats
from synspec.model.flags import FLAGS_TABLE
from synspec.model.parts import MODELS, part_in
from synspec.model.recording import Channel, Event, Recording, Subject, Track
from synspec.model.result import (
    RESULT_FORMAT,
    Analysis,
    Fit,
    InputFile,
    NotAResultError,
    Provenance,
    Result,
    SharedCopy,
)
from synspec.model.table import Table
from synspec.model.timeline import CYCLES, WINDOWS, Timeline
from synspec.model.trial import Exclusion, Segment, Trial
from synspec_adapters.hdf5_files import open_to_read
from synspec_adapters.result.digests import RECORD, audit_of

_Signal = TypeVar("_Signal", Channel, Track)
# `share`, the app and notebooks audit one file several times. Visiting its hundreds of datasets
# takes 0.1 s, in which about 30 MB can be hashed. The limit on the number only bounds the memory.
_SMALL_BYTES, _MOST_AUDITED = 10_000_000, 10_000
_AUDITED: dict[bytes, dict[str, tuple[str, ...]]] = {}


def read_result(
    path: Path,
    *,
    signals: bool,
    audit: bool | Literal["settings"] = False,
    tables: Collection[str] | None = None,
) -> Result:
    """Read a result. The options are those of `synspec.load_result`."""
    found: dict[str, Any] = {}
    try:
        with open_to_read(path) as file:
            record = _record(file, path)
            if audit == "settings":
                found = audit_of(file, record, _settings(record))
            elif audit:
                found = _whole_audit(path, file, record)
            return replace(_Reader(file, signals, tables).result(record), **found)
    except FormatError:
        raise
    except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise FormatError(
            f"{path} is not a synspec result, or is damaged or cut short ({error}). "
            + " ".join(found.get("edits") or ["Name an .nwb file that `synspec run` wrote."])
        ) from error


def _whole_audit(path: Path, file: Any, record: dict[str, Any]) -> dict[str, tuple[str, ...]]:
    """Audit a file, unless one with the very same bytes has been audited."""
    if path.stat().st_size > _SMALL_BYTES:
        return audit_of(file, record)
    content = hashlib.sha256(path.read_bytes()).digest()
    if (found := _AUDITED.get(content)) is None:
        if len(_AUDITED) >= _MOST_AUDITED:
            _AUDITED.clear()
        found = _AUDITED[content] = audit_of(file, record)
    return found


def _settings(record: dict[str, Any]) -> list[str]:
    """List the parts that say how a result was made, and what was found wrong with its data."""
    return [
        "general/protocol",
        *(f"processing/recording/{name}" for name in ("quality", "detector", FLAGS_TABLE)),
        *(f"processing/{n}/{t}" for n in record["analyses"] for t in ("segments", "measures")),
    ]


def _record(file: Any, path: Path) -> dict[str, Any]:
    try:
        record: dict[str, Any] = json.loads(file[RECORD][()])
        version = record["synspec_result_format"]
    except (KeyError, ValueError, TypeError):
        # A result whose record was lost must not pass for some other NWB file.
        if "processing/recording" in file:
            raise
        raise NotAResultError(
            f"{path} holds no synspec result. Name an .nwb file that `synspec run` wrote."
        ) from None
    if version > RESULT_FORMAT:
        raise FormatError(
            f"{path} is in result format {version}, from a newer synspec; this one reads up to "
            f"format {RESULT_FORMAT}. Upgrade synspec to open it."
        )
    return record


class _Reader:
    def __init__(self, file: Any, signals: bool, wanted: Collection[str] | None) -> None:
        self.file = file
        self.signals = signals
        self.wanted = wanted

    def result(self, record: dict[str, Any]) -> Result:
        about = record["provenance"]
        about = about | {
            "protocol": dict(json.loads(self.file["general/protocol"][()])),
            "inputs": tuple(InputFile(**entry) for entry in about["inputs"]),
            "subject": about["subject"] and Subject(**about["subject"]),
            "start_time": about["start_time"] and datetime.fromisoformat(about["start_time"]),
            "shared": SharedCopy(**about["shared"]) if about.get("shared") else None,
        }
        muscles = tuple(record["muscles"])
        return Result(
            provenance=Provenance(**about),
            muscles=muscles,
            analyses={
                name: self.analysis(name, entry, muscles)
                for name, entry in record["analyses"].items()
            },
            tables=self.tables(self.file["processing/recording"], record["tables"]),
            warnings=tuple(record["warnings"]),
            trials=tuple(map(self.trial, record["trials"])),
            references=tuple(map(self.trial, record["references"])),
            outdated=record.get("outdated", ""),
        )

    def column(self, dataset: Any) -> Array:
        if dataset.ndim > 1 and not self.signals:
            return np.empty((len(dataset), 0), dataset.dtype)
        if dataset.dtype.kind == "O":
            return np.array(dataset.asstr()[()].tolist())
        return np.asarray(dataset[()])

    def tables(self, module: Any, entries: list[dict[str, Any]]) -> dict[str, Table]:
        tables = {}
        for entry in entries:
            if self.wanted is not None and entry["name"] not in self.wanted:
                continue
            group = module[entry["name"]] if entry["rows"] else None
            columns = {
                name: np.empty(0) if group is None else self.column(group[name])
                for name in entry["about"]
            }
            tables[entry["name"]] = Table(
                entry["name"], entry["description"], columns, entry["about"]
            )
        return tables

    def analysis(self, name: str, entry: dict[str, Any], muscles: tuple[str, ...]) -> Analysis:
        module, groups = self.file["processing"][name], entry["groups"]
        # Format 1 names no timeline: it has only cycles, and windows without points.
        timeline = Timeline(**entry["timeline"]) if "timeline" in entry else None

        def curves(name: str, width: int) -> Floats:
            if not self.signals:
                return np.empty((groups, width, 0), np.float32)
            stored = module[name]["data"][()].reshape(groups, -1, width)
            return np.ascontiguousarray(stored.swapaxes(1, 2))

        def by_rank(table: str, column: str) -> dict[int, Floats]:
            ranks, values = module[table]["rank"][()], module[table][column][()]
            return {rank: values[ranks == rank] for rank in entry["ranks"]}

        weights = by_rank("weights", "weight")
        vaf, muscle_vaf = by_rank("fit", "vaf"), by_rank("muscle_fit", "vaf")
        model = entry.get("model", "spatial")
        parts = [
            Table(part, "", {c: self.column(module[part][c]) for c in ("rank", *axes)}, {})
            for part, axes in MODELS[model].parts.items()
        ]
        fits = {
            rank: Fit(
                weights[rank].reshape(groups, rank, len(muscles)).swapaxes(1, 2),
                curves(f"activations_rank_{rank}", rank),
                vaf[rank].reshape(groups),
                muscle_vaf[rank].reshape(groups, len(muscles)),
                {table.name: part_in(table, rank) for table in parts},
            )
            for rank in entry["ranks"]
        }
        if entry["rank"] is not None and entry["rank"] not in fits:
            raise ValueError(f"the chosen rank, {entry['rank']}, has no fit")
        return Analysis(
            envelopes=curves("envelopes", len(muscles)),
            points=entry["points"],
            segments=self.segments(module["segments"]),
            fits=fits,
            rank=entry["rank"],
            rank_by=entry["rank_by"],
            tables=self.tables(module, entry["tables"]),
            name=name,
            muscles=muscles,
            model=model,
            timeline=timeline or (CYCLES if entry["points"] else WINDOWS),
        )

    def segments(self, table: Any) -> tuple[Segment, ...]:
        names = ("file", "start_s", "end_s", "toe_off_s", "label", "dropped")
        rows = zip(*(self.column(table[name]).tolist() for name in names), strict=True)
        return tuple(
            Segment(file - 1, start, end, None if np.isnan(toe_off) else toe_off, label, dropped)
            for file, start, end, toe_off, label, dropped in rows
        )

    def series(self, kind: type[_Signal], entries: list[dict[str, str]]) -> tuple[_Signal, ...]:
        found = []
        for entry in entries:
            group = self.file["acquisition"][entry["series"]]
            start = group["starting_time"]
            data = group["data"][()].astype(float) if self.signals else np.empty(0)
            rate_hz = float(start.attrs["rate"])
            found.append(kind(entry["label"], data, rate_hz, entry["unit"], float(start[()])))
        return tuple(found)

    def trial(self, entry: dict[str, Any]) -> Trial:
        aux = Recording(
            channels=self.series(Channel, entry["channels"]),
            events=tuple(Event(**event) for event in entry["events"]),
            markers=self.series(Track, entry["markers"]),
            plates=self.series(Track, entry["plates"]),
            clock_start_s=entry["clock_start_s"],
        )
        exclusions = tuple(Exclusion(**exclusion) for exclusion in entry["exclusions"])
        kinematics = self.series(Channel, entry.get("kinematics", []))
        return Trial(
            entry["name"],
            self.series(Channel, entry["emg"]),
            aux,
            exclusions,
            kinematics=kinematics,
        )
