"""The few core NWB types that a result uses, written with h5py as pynwb would write them."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from synspec.model.arrays import Array, Floats
from synspec.model.recording import Subject
from synspec.model.table import Table
from synspec_adapters.nwb_session import session_fields, subject_fields
from synspec_adapters.result.blank import blank_file

_TEXT = h5py.string_dtype()


@contextmanager
def new_file(
    path: Path, description: str, start_time: datetime | None, keywords: Sequence[str]
) -> Iterator[Any]:
    """Start an NWB file, and yield it open."""
    fields = session_fields(description, start_time)
    path.write_bytes(blank_file())
    with h5py.File(path, "r+") as file:
        file.attrs["object_id"] = str(uuid.uuid4())
        file["file_create_date"][0] = datetime.now(UTC).astimezone().isoformat()
        for name in ("identifier", "session_description"):
            file[name][()] = fields[name]
        for name in ("session_start_time", "timestamps_reference_time"):
            file[name][()] = fields["session_start_time"].isoformat()
        if fields["notes"]:
            file["general/notes"] = fields["notes"]
        file["general/keywords"] = np.array(keywords, _TEXT)
        yield file


def add_subject(file: Any, subject: Subject) -> None:
    """Add the file's `Subject`."""
    group = _typed(file["general"].create_group("subject"), "core", "Subject")
    for name, text in subject_fields(subject).items():
        group[name] = text
    if "age" in group:
        group["age"].attrs["reference"] = "birth"


def add_module(file: Any, name: str, description: str) -> Any:
    """Add a `ProcessingModule`, and give its group."""
    group = file["processing"].create_group(name)
    return _typed(group, "core", "ProcessingModule", description=description)


def add_series(
    parent: Any,
    name: str,
    description: str,
    data: Floats,
    unit: str,
    rate_hz: float,
    start_s: float = 0.0,
) -> None:
    """Add a `TimeSeries`. Time is the first axis of `data`."""
    group = parent.create_group(name)
    _typed(group, "core", "TimeSeries", description=description, comments="no comments")
    stored = group.create_dataset("data", data=data)
    stored.attrs.update(conversion=1.0, offset=0.0, resolution=-1.0, unit=unit)
    start = group.create_dataset("starting_time", data=float(start_s))
    start.attrs.update(rate=float(rate_hz), unit="seconds")


def add_table(parent: Any, table: Table) -> None:
    """Add a `DynamicTable`."""
    group = parent.create_group(table.name)
    names = np.array(list(table.columns), _TEXT)
    _typed(group, "hdmf-common", "DynamicTable", description=table.description, colnames=names)
    _add_column(group, "id", np.arange(len(table)), "ElementIdentifiers")
    for name, values in table.columns.items():
        _add_column(group, name, values, "VectorData", description=table.about[name])


def _add_column(table: Any, name: str, values: Array, kind: str, **attributes: str) -> None:
    data = values.astype(_TEXT) if values.dtype.kind == "U" else values
    _typed(table.create_dataset(name, data=data), "hdmf-common", kind, **attributes)


def _typed(item: Any, namespace: str, kind: str, **attributes: object) -> Any:
    item.attrs.update(
        attributes, namespace=namespace, neurodata_type=kind, object_id=str(uuid.uuid4())
    )
    return item
