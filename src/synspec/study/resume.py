"""Put a recording's files in place together, and know later whether they are still up to date."""

import hashlib
import json
import re
import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from synspec.errors import FormatError
from synspec.formats.files import replace_together, sha256, write_text
from synspec.graph.reading.roots import Peak
from synspec.model.flags import Flag
from synspec.model.result import Provenance
from synspec.study.outcomes import Outcome

RECEIPTS = ".synspec"
PEAKS = f"{RECEIPTS}/peaks"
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
    flags: list[dict[str, Any]] = field(default_factory=list)

    def outcome(self, recording: str, path: Path) -> Outcome:
        """Give the outcome of skipping the recording."""
        flags = tuple(replace(Flag(**own), muscles=tuple(own["muscles"])) for own in self.flags)
        return Outcome(recording, "skipped", path, "", self.synergies, (*self.warnings,), "", flags)


def key_of(provenance: Provenance, store_raw: bool, peaks: tuple[Peak, ...] = ()) -> str:
    """Hash all that a result follows from: protocol, source, subject, factors, inputs, versions."""
    text = json.dumps(
        [asdict(provenance), store_raw, *map(asdict, peaks)], sort_keys=True, default=str
    )
    return hashlib.sha256(text.encode()).hexdigest()


def _receipt_path(result: Path) -> Path:
    return result.parent / RECEIPTS / f"{result.stem}.json"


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


def publish(staged: Path, result: Path, key: str, outcome: Outcome) -> None:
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
    flags = [*map(asdict, outcome.flags)]
    _write_receipt(
        result, Receipt(key, digest, names, outcome.synergies, [*outcome.warnings], flags)
    )


def _write_receipt(result: Path, receipt: Receipt) -> None:
    write_text(_receipt_path(result), json.dumps(asdict(receipt), indent=1))


def clear_scratch(folder: Path) -> None:
    """Remove what a killed run left unfinished."""
    for place in (".*.part", "*_tables/.*.part", f"{RECEIPTS}/.*.part"):
        for path in [path for path in folder.glob(place) if _SCRATCH.fullmatch(path.name)]:
            shutil.rmtree(path, ignore_errors=True)
            with suppress(OSError):
                path.unlink()
