"""Run CIMAP on a file of on/off activity."""

import re
from dataclasses import dataclass
from pathlib import Path

from synspec.errors import prefixed
from synspec.formats.files import protect_inputs, require_file
from synspec.formats.plugins import service
from synspec.formats.tables import write_table
from synspec.graph.activity.principal import Principal, cimap_tables, empty_message, find_principal
from synspec.methods.activity.cimap import POINTS
from synspec.model.arrays import Mask
from synspec.model.recording import Recording
from synspec.model.table import Table
from synspec.model.text import fold
from synspec.spec.activity import Cimap


@dataclass(frozen=True, eq=False)
class Clustering:
    """What CIMAP found in each row of a file, and the same as tables by name."""

    muscles: dict[str, Principal]
    tables: dict[str, Table]
    warnings: tuple[str, ...]


def cimap_file(
    file: Path, settings: Cimap | None = None, *, pool_sides: bool = True, out: Path | None = None
) -> Clustering:
    """Find the principal activation of each row of an activations CSV.

    Parameters
    ----------
    pool_sides
        Cluster a muscle's rows together, where their labels differ only in a last `_L` and `_R`.
        Prototypes and principal activations are each side's own.
    out
        A folder for the tables.
    """
    require_file(file)
    recording: Recording = service("read_activations")(file)
    muscles: dict[str, dict[str, Mask]] = {}
    # Left before right, since the order of cycles decides between equal distances.
    for row in sorted(recording.channels, key=lambda row: fold(row.label)):
        muscle = re.sub("_(l|r|left|right)$", "", fold(row.label)) if pool_sides else row.label
        muscles.setdefault(muscle, {})[row.label] = row.data.reshape(-1, POINTS) > 0
    found: dict[str, Principal] = {}
    for sides in muscles.values():
        with prefixed(f"{file}, {' with '.join(sides)}: "):
            found |= find_principal(settings or Cimap(), sides)
    found = {row.label: found[row.label] for row in recording.channels}
    tables = {table.name: table for table in cimap_tables(found)}
    if out:
        for name in tables:
            protect_inputs(out / f"{name}.csv", [file])
        for name, table in tables.items():
            write_table(table, out / f"{name}.csv")
    return Clustering(found, tables, (*recording.warnings, *filter(None, [empty_message(found)])))
