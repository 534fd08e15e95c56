"""Put a recording's files in place together, and know later whether they are still up to date."""

import hashlib
import json
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from synspec.errors import FormatError
from synspec.formats.files import atomic, sha256, write_text
from synspec.graph.reading.roots import Peak
from synspec.model.result import Provenance

_RECEIPTS = ".synspec"
PEAKS = f"{_RECEIPTS}/peaks"
_SCRATCH = re.compile(r"\.[0-9a-f]{12}\.part")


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
    synergies: str
    warnings: list[str]


def key_of(provenance: Provenance, store_raw: bool, peaks: tuple[Peak, ...] = ()) -> str:
    """Hash all that a result follows from: protocol, source, subject, factors, inputs, versions."""
    text = json.dumps(
        [asdict(provenance), store_raw, *map(asdict, peaks)], sort_keys=True, default=str
    )
    return hashlib.sha256(text.encode()).hexdigest()


def _receipt_path(result: Path) -> Path:
    return result.parent / _RECEIPTS / f"{result.stem}.json"


def _read_receipt(result: Path) -> Receipt | None:
    try:
        return Receipt(**json.loads(_receipt_path(result).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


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


@contextmanager
def staging(result: Path) -> Iterator[Path]:
    """Yield a path with the result's name in a scratch folder, which is removed afterwards."""
    folder = result.with_name(f".{uuid.uuid4().hex[:12]}.part")
    try:
        yield folder / result.name
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def publish(staged: Path, result: Path, key: str, synergies: str, warnings: list[str]) -> None:
    """Move a staged result and all beside it into place, over those of an earlier run."""
    others = [path for path in staged.parent.rglob("*") if path.is_file() and path != staged]
    names = [path.relative_to(staged.parent).as_posix() for path in [*sorted(others), staged]]
    receipt = Receipt(key, sha256(staged), names, synergies, warnings)
    earlier = _read_receipt(result)
    _, report, tables = outputs_of(result)
    _receipt_path(result).unlink(missing_ok=True)
    for name in names:
        with atomic(result.parent / name) as scratch:
            (staged.parent / name).replace(scratch)
    for name in set(earlier.files if earlier else ()) - set(names):
        if (stale := result.parent / name) == report or stale.parent == tables:
            stale.unlink(missing_ok=True)
    write_text(_receipt_path(result), json.dumps(asdict(receipt), indent=1))


def clear_scratch(folder: Path) -> None:
    """Remove what a killed run left unfinished."""
    for place in (".*.part", "*_tables/.*.part", f"{_RECEIPTS}/.*.part"):
        for path in [path for path in folder.glob(place) if _SCRATCH.fullmatch(path.name)]:
            shutil.rmtree(path, ignore_errors=True)
            with suppress(OSError):
                path.unlink()
