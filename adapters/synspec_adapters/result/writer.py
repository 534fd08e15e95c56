"""Lay a result out in an NWB file."""

import gc
import json
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pynwb
from hdmf.build import DatasetBuilder
from hdmf.common import DynamicTable, VectorData

from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Track
from synspec.model.result import RESULT_FORMAT, SHARED_DAY_ZERO, Analysis, Result
from synspec.model.table import Table
from synspec.model.tidy import core_tables
from synspec.model.trial import Trial
from synspec_adapters.hdf5_files import open_to_write
from synspec_adapters.nwb_session import session_fields, subject_fields
from synspec_adapters.result.digests import RECORD, Content, digests, record_digests
from synspec_adapters.result.nwb_io import ResultIO
from synspec_adapters.result.series import Samples

_NAMESPACES = {"core", "hdmf-common", "hdmf-experimental"}
_SHARED_NOTE = (
    "This is a pseudonymized copy, and none of its dates is real. Where visits have dates, each "
    "person's first one was moved to 2000-01-01, and the later ones by the same amount."
)
# A Dask worker may run jobs on threads, and pynwb is not safe on those.
_PYNWB = threading.Lock()


def write_result(result: Result, path: Path) -> None:
    """Write a result to a new file."""
    with open_to_write(path) as file, _PYNWB, _no_collection():
        _write_into(file, result)


def mark_outdated(path: Path, reason: str) -> None:
    """Note in a result's record why it no longer stands. Every other part keeps its digest."""
    with open_to_write(path, change=True) as file:
        record = json.loads(file[RECORD][()]) | {"outdated": reason}
        record["digests"] |= record_digests({"outdated": reason})
        del file[RECORD]
        file[RECORD] = json.dumps(record, indent=1)


@contextmanager
def _no_collection() -> Iterator[None]:
    """Keep new objects young, so that the next collection frees them.

    pynwb's objects refer to one another, and hold copies of the signals. Once old they would
    wait for a full collection, and a cohort's would pile up.
    """
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _write_into(file: Any, result: Result) -> None:
    provenance = result.provenance
    description = f"Muscle synergies of recording {result.recording}, computed by synspec."
    session = session_fields(description, provenance.start_time)
    if provenance.shared:
        # Even the day on which a copy was made can be the day of the visit.
        session |= {"file_create_date": SHARED_DAY_ZERO, "notes": _SHARED_NOTE}
    nwb = pynwb.NWBFile(
        **session,
        keywords=["electromyography", "muscle synergies", provenance.protocol["task"]],
        protocol=json.dumps(provenance.protocol, indent=1),
        subject=provenance.subject and pynwb.file.Subject(**subject_fields(provenance.subject)),
    )
    series = _Series(smallest=bool(provenance.shared))
    record = _add_contents(nwb, series, result)
    with ResultIO(file) as writer:
        writer.write(nwb)
        for name, samples in series.samples.items():
            samples.store(file[name])
        # pynwb stores every extension that this process has loaded, though none is used.
        for name in file["specifications"].keys() - _NAMESPACES:
            del file["specifications"][name]
        # The record goes in last, with the digests of everything else.
        known = partial(_content, writer.manager.get_builder(nwb), series)
        file[RECORD] = json.dumps(
            record | {"digests": digests(file, record, None, known)}, indent=1
        )


class _Series:
    """Makes a file's series without their samples, and keeps those by their dataset's name."""

    def __init__(self, *, smallest: bool) -> None:
        self._smallest = smallest
        self.samples: dict[str, Samples] = {}

    def new(self, group: str, name: str, samples: Samples, **fields: Any) -> Any:
        self.samples[f"{group}/{name}/data"] = samples
        data = samples.placeholder(smallest=self._smallest)
        return pynwb.TimeSeries(name=name, data=data, **fields)


def _content(root: Any, series: _Series, name: str) -> Content | None:
    """Give what was written to a table or a series. The rest, pynwb may have converted."""
    if not name.startswith(("acquisition/", "processing/")):
        return None
    built = root[name]
    if name in series.samples:
        return series.samples[name].values(), built.attributes
    return built.data if isinstance(built, DatasetBuilder) else None, built.attributes


def _add_contents(file: Any, series: _Series, result: Result) -> dict[str, Any]:
    """Add signals and tables, and give the record that lists them."""
    provenance = result.provenance
    about = asdict(provenance)
    del about["protocol"]
    about["start_time"] = provenance.start_time and provenance.start_time.isoformat()
    whole = file.create_processing_module("recording", "Tables about the recording as a whole.")
    return {
        "synspec_result_format": RESULT_FORMAT,
        "provenance": about,
        "muscles": result.muscles,
        "warnings": result.warnings,
        "outdated": result.outdated,
        "tables": [_add_table(whole, table) for table in result.tables.values()],
        "analyses": {
            name: _add_analysis(file, series, name, analysis, result.muscles)
            for name, analysis in result.analyses.items()
        },
        "trials": [_add_trial(file, series, f"file{i}", t) for i, t in enumerate(result.trials, 1)],
        "references": [
            _add_trial(file, series, f"reference{i}", t) for i, t in enumerate(result.references, 1)
        ],
    }


def _add_table(module: Any, table: Table) -> dict[str, Any]:
    # NWB's best practices forbid an empty table, so the record alone remembers one.
    if len(table):
        columns = [
            VectorData(name=name, description=table.about[name], data=cells)
            for name, values in table.columns.items()
            for cells in [
                values.astype(h5py.string_dtype()) if values.dtype.kind == "U" else values
            ]
        ]
        about = {"name": table.name, "description": table.description}
        with warnings.catch_warnings():
            # A column `name` cannot also be an attribute of pynwb's table, which does no harm.
            warnings.filterwarnings("ignore", "An attribute 'name' already exists")
            module.add(DynamicTable(**about, columns=columns, id=np.arange(len(table))))
    return {
        "name": table.name,
        "description": table.description,
        "about": dict(table.about),
        "rows": len(table),
    }


def _add_analysis(
    file: Any, series: _Series, name: str, analysis: Analysis, muscles: tuple[str, ...]
) -> dict[str, Any]:
    module = file.create_processing_module(name, f"Muscle synergies of the analysis '{name}'.")
    _add_curves(module, series, "envelopes", analysis.envelopes, analysis, ", ".join(muscles))
    for rank, fit in analysis.fits.items():
        columns = f"synergies 1 to {rank}"
        _add_curves(module, series, f"activations_rank_{rank}", fit.activations, analysis, columns)
    for table in core_tables(analysis, muscles):
        _add_table(module, table)
    return {
        "groups": analysis.groups,
        "points": analysis.points,
        "model": analysis.model,
        "timeline": asdict(analysis.timeline),
        "ranks": list(analysis.fits),
        "rank": analysis.rank,
        "rank_by": dict(analysis.rank_by),
        "tables": [_add_table(module, table) for table in analysis.tables.values()],
    }


def _add_curves(
    module: Any, series: _Series, name: str, values: Floats, analysis: Analysis, columns: str
) -> None:
    axis = f"{analysis.timeline.segment}s" if analysis.timeline.repeats else "samples"
    description = f"Groups lie end to end, and time counts {axis}. Columns: {columns}."
    fields = {"unit": "a.u.", "rate": float(analysis.points or 1), "description": description}
    samples = Samples(values, values.dtype, grouped=True)
    module.add(series.new(f"processing/{module.name}", name, samples, **fields))


def _add_trial(file: Any, series: _Series, prefix: str, trial: Trial) -> dict[str, Any]:
    def add(name: str, signal: Channel | Track) -> dict[str, Any]:
        name = f"{prefix}_{name}"
        file.add_acquisition(
            series.new(
                "acquisition",
                name,
                Samples.of_signal(signal.data),
                description=f"Raw signal '{signal.label}' of {trial.name}.",
                unit=signal.unit or "unknown",
                rate=float(signal.rate_hz),
                starting_time=float(signal.start_s),
            )
        )
        return {"series": name, "label": signal.label, "unit": signal.unit}

    aux = trial.aux
    return {
        "name": trial.name,
        "emg": [add(channel.label, channel) for channel in trial.emg],
        "channels": [add(f"aux{i}", channel) for i, channel in enumerate(aux.channels, 1)],
        "markers": [add(f"marker{i}", marker) for i, marker in enumerate(aux.markers, 1)],
        "plates": [add(f"plate{i}", plate) for i, plate in enumerate(aux.plates, 1)],
        "kinematics": [add(f"kinematics{i}", c) for i, c in enumerate(trial.kinematics, 1)],
        "events": [
            {"label": e.label, "time_s": e.time_s, "side": e.side, "duration_s": e.duration_s}
            for e in aux.events
        ],
        "clock_start_s": aux.clock_start_s,
        "exclusions": [asdict(exclusion) for exclusion in trial.exclusions],
    }
