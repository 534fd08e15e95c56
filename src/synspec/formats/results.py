"""Save a result as NWB with CSV tables beside it, and load it again."""

import shutil
from collections.abc import Collection
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from synspec.formats.files import atomic, replace_together, require_file, staging
from synspec.formats.plugins import service
from synspec.formats.tables import write_table
from synspec.model.result import WITH_BASELINE, Result
from synspec.model.tidy import core_tables, curve_tables


def load_result(
    path: str | PathLike[str],
    *,
    signals: bool = True,
    audit: bool | Literal["settings"] = False,
    tables: Collection[str] | None = None,
) -> Result:
    """Load a result of this or any earlier release.

    Parameters
    ----------
    path : path
        The NWB file.
    signals : bool, default True
        With False no signal is read: raw channels, envelopes and activations come back with no
        samples, and a table's two-dimensional columns with no width.
    audit : bool or "settings", default False
        Hash the whole file, and list in the result's `edits` what changed since it was written.
        "settings" is quicker: it hashes only the protocol, the record, the segments, the signal
        quality and the flags.
    tables : collection of str, optional
        Read only the tables with these names; all by default.

    Returns
    -------
    Result

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=10).recording
    >>> result = synspec.analyze(walk, "gait-clinical", {"side": "right"}, id="anna")
    >>> synspec.load_result(synspec.save(result, "results"), audit=True).edits
    ()
    """
    file = Path(path)
    require_file(file)
    result: Result = service("read_result")(file, signals=signals, audit=audit, tables=tables)
    return result


def load_unchanged(path: str | PathLike[str], **options: Any) -> Result:
    """Load a result whose numbers are to be used, and refuse it if it was damaged or edited."""
    return load_result(path, audit=True, **options).require_unchanged(path)


def mark_outdated(path: Path, reason: str) -> None:
    """Note in a result why it no longer stands for its recording: a key of `OUTDATED`."""
    if load_result(path, signals=False, tables=()).outdated != reason:
        with atomic(path) as scratch:
            shutil.copyfile(path, scratch)
            service("mark_outdated")(scratch, reason)


def save_result(result: Result, path: Path) -> None:
    """Write the NWB file, and its tables into the folder ``<name>_tables`` beside it.

    If any of them cannot be written, none is replaced.
    """
    with staging(path.parent) as staged:
        folder = staged / f"{path.stem}_tables"
        with atomic(staged / path.name) as scratch:
            service("write_result")(result, scratch)
        for table in result.tables.values():
            write_table(table, folder / f"{table.name}.csv")
        for name, analysis in result.analyses.items():
            tables = core_tables(analysis, result.muscles) + curve_tables(analysis, result.muscles)
            # Like the envelopes themselves, those with their baseline are too long for a table.
            tables += [table for key, table in analysis.tables.items() if key != WITH_BASELINE]
            for table in tables:
                write_table(table, folder / f"{name}_{table.name}.csv")
        replace_together(staged, last=path.name)
