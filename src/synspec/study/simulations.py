"""Save a simulation as a lab would have it: a data file and a study, with the truth beside them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from synspec.formats.recordings import write
from synspec.formats.tables import write_table
from synspec.model.recording import Recording
from synspec.model.table import Table
from synspec.study.drafts import write_study

_SUBJECT = {"id": "simulated", "sex": "U", "age": 30, "description": "A simulated person."}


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
) -> Saved:
    """Write `path`, ``<name>.yaml`` and a ``<name>_<table>.csv`` for each table of the truth."""
    warnings = write(recording, path)
    for table in truth:
        write_table(table, path.with_name(f"{path.stem}_{table.name}.csv"))
    entry = {"id": f"{path.stem}-result" if path.suffix.lower() == ".nwb" else path.stem}
    recordings = [entry | {"files": [path.name], "subject": _SUBJECT}]
    study = path.with_suffix(".yaml")
    write_study(study, {"protocol": protocol, "source": dict(source), "recordings": recordings})
    return Saved(study, warnings)
