"""Put a recording's files in place together, and know later whether they are still up to date.

The receipts are a cache. Without them a run computes everything again, and no other command
reads them.
"""

import hashlib
import json
import os
import re
import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Self

from synspec.errors import FormatError
from synspec.formats.files import from_disk, replace_together, sha256, write_text
from synspec.graph.reading.roots import Peak
from synspec.model.result import Provenance
from synspec.model.table import Table
from synspec.spec.study_loading import Study
from synspec.study.outdated import read_run_folder

RECEIPTS = ".synspec"
PEAKS = f"{RECEIPTS}/peaks"
MEAN_CYCLES = f"{RECEIPTS}/mean_cycles"
_SCRATCH = re.compile(r"\.[0-9a-f]{12}\.part")


# Studies that are given as mappings cannot be told apart.
IN_MEMORY = "in memory"


@dataclass(frozen=True)
class Owner:
    """The study that a result belongs to. `key` tells study files apart; it is empty if unknown."""

    key: str = ""
    name: str = ""

    @classmethod
    def of(cls, study: Study, folder: Path) -> Self:
        """Identify a study that writes into a folder. Its file's path is kept only as a hash."""
        if not study.files:
            return cls(IN_MEMORY, study.name)
        place = study.files[0].name
        with suppress(ValueError):  # on another drive
            place = Path(os.path.relpath(study.files[0].resolve(), folder.resolve())).as_posix()
        return cls(hashlib.sha256(os.fsencode(place.casefold())).hexdigest()[:16], study.name)

    def other_than(self, own: "Owner") -> str | None:
        """Name this study if it is not `own`: None if it is, and empty if that is unknown."""
        if {self.key, own.key} & {"", IN_MEMORY}:
            return ""
        return None if self.key == own.key else self.name


@dataclass(frozen=True)
class Receipt:
    """What a finished recording leaves in ``<out>/.synspec``, after all its other files.

    Attributes
    ----------
    key : str
        From `key_of`.
    sha256 : str
        Of the NWB file.
    files : list of str
        All that were written, relative to the output folder.
    """

    key: str
    sha256: str
    files: list[str]
    owner: Owner = field(default_factory=Owner)


def key_of(
    provenance: Provenance,
    store_raw: bool,
    peaks: tuple[Peak, ...] = (),
    evidence: tuple[Table, ...] = (),
) -> str:
    """Hash all that a result follows from: protocol, source, subject, factors, inputs, versions."""
    text = json.dumps(
        [asdict(provenance), store_raw, *map(asdict, peaks), *(table.rows() for table in evidence)],
        sort_keys=True,
        default=str,
    )
    return hashlib.sha256(text.encode()).hexdigest()


def _receipt_path(result: Path) -> Path:
    return result.parent / RECEIPTS / f"{result.stem}.json"


def _read_receipt(result: Path) -> Receipt | None:
    try:
        data = json.loads(_receipt_path(result).read_bytes())
        return Receipt(data["key"], data["sha256"], data["files"], Owner(**data.get("owner", {})))
    except (OSError, ValueError, TypeError, LookupError):
        return None


def owners_in(folder: Path) -> dict[str, Owner]:
    """Give the study of each result in a folder that a run has written, by its recording's id."""
    roster, owners = read_run_folder(folder).roster, {}
    for file in sorted((folder / RECEIPTS).glob("[!.]*.json")):
        name, result = from_disk(file.stem), folder / f"{file.stem}.nwb"
        if result.is_file() and (receipt := _read_receipt(result)):
            noted = roster.get(name, {})
            earlier = Owner(noted.get("study", ""), noted.get("name", ""))
            owners[name] = receipt.owner if receipt.owner.key else earlier
    return owners


def take_over(result: Path, owner: Owner) -> None:
    """Note that a result now belongs to this study."""
    if (receipt := _read_receipt(result)) and receipt.owner != owner:
        _write_receipt(result, replace(receipt, owner=owner))


def current(result: Path, key: str, *, report: bool) -> Receipt | None:
    """Give a result's receipt if its key is this one and all its files are there."""
    receipt = _read_receipt(result)
    if receipt is None or receipt.key != key:
        return None
    if report and result.with_suffix(".html").name not in receipt.files:
        return None
    with suppress(FormatError):
        whole = all((result.parent / name).is_file() for name in receipt.files)
        if whole and sha256(result) == receipt.sha256:
            return receipt
    return None


def outputs_of(result: Path) -> tuple[Path, Path, Path]:
    """Give a recording's NWB file, its report and the folder of its tables."""
    return result, result.with_suffix(".html"), result.with_name(f"{result.stem}_tables")


def publish(staged: Path, result: Path, key: str, owner: Owner) -> None:
    """Move a staged result and all beside it into place, over those of an earlier run."""
    earlier, digest = _read_receipt(result), sha256(staged)
    _, report, tables = outputs_of(result)
    _receipt_path(result).unlink(missing_ok=True)
    try:
        names = replace_together(staged.parent, last=result.name)
    except FormatError:
        if earlier:
            _write_receipt(result, earlier)
        raise
    for name in set(earlier.files if earlier else ()) - set(names):
        if (stale := result.parent / name) == report or stale.parent == tables:
            with suppress(OSError):
                stale.unlink()
    _write_receipt(result, Receipt(key, digest, names, owner))


def _write_receipt(result: Path, receipt: Receipt) -> None:
    write_text(_receipt_path(result), json.dumps(asdict(receipt), indent=1))


def clear_scratch(folder: Path) -> None:
    """Remove what a killed run left unfinished."""
    for place in (".*.part", "*_tables/.*.part", f"{RECEIPTS}/.*.part"):
        for path in [path for path in folder.glob(place) if _SCRATCH.fullmatch(path.name)]:
            shutil.rmtree(path, ignore_errors=True)
            with suppress(OSError):
                path.unlink()
