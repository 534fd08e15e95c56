"""Find the other files that reading a data file opens."""

import re
from pathlib import Path

from synspec.errors import FormatError
from synspec.model.text import decode

_BIDS_DATA = re.compile(r"(sub-[^_]+(?:_[^_-]+-[^_]+)*)_(emg|eeg|ieeg)")
_MAX_HEADER_BYTES = 10 * 2**20


def list_sidecars(path: Path) -> list[Path]:
    """List the files that go with a BIDS data file, or that a header names."""
    found = list(bids_sidecars(path).values())
    if path.suffix == ".hea":
        lines = wfdb_lines(path)
        names = [line.split()[0] for line in lines[1:]]
        if lines and "/" in lines[0].split()[0]:  # The lines name segments, each with a header.
            parts = [part for name in names if (part := path.with_name(f"{name}.hea")).is_file()]
            names = [line.split()[0] for part in parts for line in wfdb_lines(part)[1:]]
            found += parts
        found += [*(path.parent / name for name in names), path.with_suffix(".atr")]
    elif path.suffix == ".vhdr":
        names = re.findall(r"(?im)^(?:Data|Marker)File *=(.+)", _header(path))
        found += [path.parent / name.strip() for name in names]
    return [file for file in dict.fromkeys(found) if file.is_file() and file.stat().st_size]


def _header(path: Path) -> str:
    if path.stat().st_size > _MAX_HEADER_BYTES:
        raise FormatError(
            f"{path.name} is larger than {_MAX_HEADER_BYTES // 2**20} MiB, too large for a "
            "header. Check that it is the right file."
        )
    return decode(path.read_bytes())


def wfdb_lines(path: Path) -> list[str]:
    """Give the lines of a WFDB header that are no comments."""
    lines = (line.strip() for line in _header(path).splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def bids_sidecars(path: Path) -> dict[str, Path]:
    """Find a data file's "channels" and "events" tables and its "json", where it has them.

    By BIDS's rule of inheritance, the nearest file applies whose name has no entity that the
    data file's lacks.
    """
    if not (name := _BIDS_DATA.fullmatch(path.stem)):
        return {}
    entities = set(name[1].split("_"))
    folders = list(path.absolute().parents)[:4]
    roots = [i for i, f in enumerate(folders) if (f / "dataset_description.json").is_file()]
    endings = {"channels": "channels.tsv", "events": "events.tsv", "json": f"{name[2]}.json"}
    found = {}
    for folder in reversed(folders[: min(roots, default=0) + 1]):
        for kind, ending in endings.items():
            for file in sorted(folder.glob(f"*{ending}"), key=lambda file: len(file.name)):
                *own, last = file.name.split("_")
                if last == ending and entities.issuperset(own):
                    found[kind] = file
    return found
