"""Save a simulation as a lab would have it: a data file and a study, with the truth beside them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from synspec.errors import FormatError
from synspec.formats.files import protect_inputs, write_text
from synspec.formats.recordings import write
from synspec.formats.tables import write_table
from synspec.model.recording import Recording
from synspec.model.table import Table
from synspec.model.text import decode
from synspec.spec.base import SPEC_FORMAT
from synspec.spec.writing import to_yaml

_MARK = "A simulated person."
_SUBJECT = {"id": "simulated", "sex": "U", "age": 30, "description": _MARK}


@dataclass(frozen=True)
class Saved:
    """The study that runs a saved simulation, and what the data file's format could not hold."""

    study: Path
    warnings: list[str]


def save_simulation(
    path: Path,
    recording: Recording,
    protocol: str | Mapping[str, Any],
    source: Mapping[str, Any],
    truth: Iterable[Table] = (),
    *,
    inputs: Iterable[Path] = (),
) -> Saved:
    """Write `path`, ``<name>.yaml`` and a ``<name>_<table>.csv`` for each table of the truth.

    They may replace an earlier simulation of that name, but no other file, and none of `inputs`.
    """
    if not path.suffix:
        raise FormatError(
            f"{path} has no extension. Name a data file, such as {path / 'data.c3d'}."
        )
    study = path.with_suffix(".yaml")
    tables = {path.with_name(f"{path.stem}_{table.name}.csv"): table for table in truth}
    _protect([path, study, *tables], study, list(inputs))
    warnings = write(recording, path)
    for file, table in tables.items():
        write_table(table, file)
    # A result is named after its recording, and must not take the place of an NWB data file.
    name = re.sub(r"[^\w-]+", "-", path.stem).strip("-_") or "simulated"
    entry = {"id": f"{name}-result" if path.suffix.lower() == ".nwb" else name}
    recordings = [entry | {"files": [path.name], "subject": _SUBJECT}]
    write_study(study, {"protocol": protocol, "source": dict(source), "recordings": recordings})
    return Saved(study, warnings)


def _protect(outputs: list[Path], study: Path, inputs: list[Path]) -> None:
    simulated = study.is_file() and _MARK in decode(study.read_bytes())
    for output in outputs:
        protect_inputs(output, inputs)
        if output.exists() and not simulated:
            raise FormatError(
                f"{output} exists, and is not part of an earlier simulation. Choose another name, "
                "or move that file away."
            )


def write_study(path: Path, study: Mapping[str, Any]) -> None:
    """Write a study's keys as YAML, in their order, after the format version."""
    write_text(path, to_yaml({"synspec": SPEC_FORMAT, **study}))
