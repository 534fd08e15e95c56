"""Write a result through pynwb."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pynwb
from hdmf.common import DynamicTable, VectorData

from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Track
from synspec.model.result import RESULT_FORMAT, Analysis, Result
from synspec.model.table import Table
from synspec.model.tidy import core_tables
from synspec.model.trial import Trial
from synspec_adapters.nwb_session import new_file
from synspec_adapters.result.digests import RECORD, digests


def write_result(result: Result, path: Path) -> None:
    """Write a result to a new file."""
    provenance = result.provenance
    nwb = new_file(
        f"Muscle synergies of recording {result.recording}, computed by synspec.",
        provenance.start_time,
        provenance.subject,
        protocol=json.dumps(provenance.protocol, indent=1),
        keywords=["electromyography", "muscle synergies", provenance.protocol["task"]],
    )
    about = asdict(provenance)
    del about["protocol"]
    about["start_time"] = provenance.start_time and provenance.start_time.isoformat()
    whole = nwb.create_processing_module("recording", "Tables about the recording as a whole.")
    record = {
        "synspec_result_format": RESULT_FORMAT,
        "provenance": about,
        "muscles": result.muscles,
        "warnings": result.warnings,
        "tables": [_add_table(whole, table) for table in result.tables.values()],
        "analyses": {
            name: _add_analysis(nwb, name, analysis, result.muscles)
            for name, analysis in result.analyses.items()
        },
        "trials": [_add_trial(nwb, f"file{i}", t) for i, t in enumerate(result.trials, 1)],
        "references": [
            _add_trial(nwb, f"reference{i}", t) for i, t in enumerate(result.references, 1)
        ],
    }
    # The record goes in last, with the digests of everything else as it lies in the file.
    nwb.data_collection = "{}"
    with h5py.File(path, "w") as file, pynwb.NWBHDF5IO(file=file, mode="w") as io:
        io.write(nwb)
        file[RECORD][()] = json.dumps(record | {"digests": digests(file, record)}, indent=1)


def _add_table(module: Any, table: Table) -> dict[str, Any]:
    # NWB's best practices forbid an empty table, so the record alone remembers one.
    if len(table):
        columns = [
            VectorData(
                name=name,
                description=table.about[name],
                data=values.astype(object) if values.dtype.kind == "U" else values,
            )
            for name, values in table.columns.items()
        ]
        ids = np.arange(len(table))
        module.add(
            DynamicTable(name=table.name, description=table.description, columns=columns, id=ids)
        )
    return {
        "name": table.name,
        "description": table.description,
        "about": dict(table.about),
        "rows": len(table),
    }


def _add_analysis(
    nwb: Any, name: str, analysis: Analysis, muscles: tuple[str, ...]
) -> dict[str, Any]:
    module = nwb.create_processing_module(name, f"Muscle synergies of the analysis '{name}'.")
    module.add(_curves("envelopes", analysis.envelopes, analysis.points, ", ".join(muscles)))
    for rank, fit in analysis.fits.items():
        columns = f"synergies 1 to {rank}"
        module.add(_curves(f"activations_rank_{rank}", fit.activations, analysis.points, columns))
    for table in core_tables(analysis, muscles):
        _add_table(module, table)
    return {
        "groups": analysis.groups,
        "points": analysis.points,
        "ranks": list(analysis.fits),
        "rank": analysis.rank,
        "rank_by": dict(analysis.rank_by),
        "tables": [_add_table(module, table) for table in analysis.tables.values()],
    }


def _curves(name: str, values: Floats, points: int | None, columns: str) -> Any:
    axis = "cycles" if points else "samples"
    return pynwb.TimeSeries(
        name=name,
        data=np.ascontiguousarray(values.swapaxes(1, 2)).reshape(-1, values.shape[1]),
        unit="a.u.",
        rate=float(points or 1),
        description=f"Groups lie end to end, and time counts {axis}. Columns: {columns}.",
    )


def _add_trial(nwb: Any, prefix: str, trial: Trial) -> dict[str, Any]:
    def add(name: str, signal: Channel | Track) -> dict[str, Any]:
        with np.errstate(over="ignore"):
            single = signal.data.astype(np.float32)
        exact = np.array_equal(single, signal.data, equal_nan=True)
        series = pynwb.TimeSeries(
            name=f"{prefix}_{name}",
            data=single if exact else signal.data,
            unit=signal.unit or "unknown",
            rate=float(signal.rate_hz),
            starting_time=float(signal.start_s),
            description=f"Raw signal '{signal.label}' of {trial.name}.",
        )
        nwb.add_acquisition(series)
        return {"series": series.name, "label": signal.label, "unit": signal.unit}

    aux = trial.aux
    return {
        "name": trial.name,
        "emg": [add(channel.label, channel) for channel in trial.emg],
        "channels": [add(f"aux{i}", channel) for i, channel in enumerate(aux.channels, 1)],
        "markers": [add(f"marker{i}", marker) for i, marker in enumerate(aux.markers, 1)],
        "plates": [add(f"plate{i}", plate) for i, plate in enumerate(aux.plates, 1)],
        "events": [asdict(event) for event in aux.events],
        "clock_start_s": aux.clock_start_s,
        "exclusions": [asdict(exclusion) for exclusion in trial.exclusions],
    }
