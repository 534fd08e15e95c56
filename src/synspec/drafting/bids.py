"""An EMG-BIDS data set, whose names say who did what."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from synspec.drafting.layout import FolderLayout
from synspec.errors import SynspecError
from synspec.formats.tables import read_sheet
from synspec.model.text import snake_case
from synspec.spec.patterns import natural

_ENTITY = re.compile(r"(?<![^_/])([a-z]+)-([^_/]+)")
_FIELDS = {"sub": "subject", "ses": "session", "acq": "acquisition", "recording": "device"}
_POOLED = "run"


def bids_root(path: Path) -> Path | None:
    """Give the top of the data set that a folder is, or that a subject's path lies in."""
    tops = [path, *(own.parent for own in (path, *path.parents) if own.name.startswith("sub-"))]
    return next((top for top in tops if (top / "dataset_description.json").is_file()), None)


def bids_files(root: Path, folder: Path) -> Iterator[Path]:
    """Yield the data set's EMG files that lie in a folder, and its participants table."""
    found = (file for depth in ("", "*/") for file in root.glob(f"sub-*/{depth}emg/*_emg.[be]df"))
    yield from sorted((f for f in found if folder in f.parents), key=lambda f: natural(str(f)))
    if (table := root / "participants.tsv").is_file():
        yield table


def bids_layout(files: Sequence[Path]) -> FolderLayout | None:
    """Give the fields of a data set's files. Runs are pooled, unless a scans table parts them."""
    root = bids_root(files[0])
    if root is None or any(bids_root(file) != root for file in files):
        return None
    entities = {file: dict(_ENTITY.findall(file.name)) for file in files}
    keys = dict.fromkeys(key for own in entities.values() for key in own if key != _POOLED)
    varying = [k for k in keys if k == "sub" or len({own.get(k) for own in entities.values()}) > 1]
    fields = {
        file: {_FIELDS.get(key, key): own[key] for key in varying if key in own}
        for file, own in entities.items()
    }
    if scans := _scans(files):
        return FolderLayout(
            root, (), {file: own | scans.get(file, {}) for file, own in fields.items()}
        )

    def spelt(entity: re.Match[str]) -> str:
        key = entity[1]
        field = f"{{{_FIELDS.get(key, key)}}}" if key in varying else entity[2]
        return f"{key}-{'*' if key == _POOLED else field}"

    pattern = _ENTITY.sub(spelt, files[0].relative_to(root).as_posix())
    name = "-".join(f"{{{_FIELDS.get(key, key)}}}" for key in varying)
    return FolderLayout(root, (pattern,), fields, f"sub-{name}")


def _scans(files: Sequence[Path]) -> dict[Path, dict[str, str]]:
    """Give what the scans tables say of each file, in the columns that tell files apart."""
    found: dict[Path, dict[str, str]] = defaultdict(dict)
    for table in {table for file in files for table in file.parents[1].glob("*_scans.tsv")}:
        try:
            sheet = read_sheet(table, ["filename"])
            paths = [table.parent / name for name in sheet.text("filename")]
            columns = {c: sheet.text(c) for c in sheet.header if c not in ("filename", "acq_time")}
        except SynspecError:
            continue
        for column, cells in columns.items():
            name = "id" if column == "recording" else snake_case(column)
            for path, cell in zip(paths, cells, strict=True):
                if path in files and cell not in ("", "n/a"):
                    found[path][name] = cell
    columns_seen = {name for own in found.values() for name in own}
    telling = {n for n in columns_seen if n == "id" or len({o.get(n) for o in found.values()}) > 1}
    kept = {path: {n: v for n, v in own.items() if n in telling} for path, own in found.items()}
    return kept if telling else {}
