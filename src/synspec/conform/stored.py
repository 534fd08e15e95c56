"""Open what is to be compared or checked: protocols, studies and results."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from synspec.errors import FormatError, SpecError
from synspec.formats.results import load_result
from synspec.model.result import Result
from synspec.spec.document import Document
from synspec.spec.loading import ProtocolLike, load_protocol
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.study_loading import Study, load_spec
from synspec.spec.validation import validate

Results: TypeAlias = Result | str | PathLike[str] | Iterable[Result | str | PathLike[str]]
_HDF5 = b"\x89HDF"


def is_result(path: Path) -> bool:
    """Say whether a path is meant as a result, by its extension or else by its content."""
    if path.suffix.lower() == ".nwb" or not path.is_file():
        return path.suffix.lower() == ".nwb"
    with path.open("rb") as stream:
        return stream.read(len(_HDF5)) == _HDF5


def stored_protocol(result: Result, name: str = "the result") -> Protocol:
    """Rebuild the protocol that a result holds. Nothing that it names is opened."""
    try:
        return validate(Protocol, Document(dict(result.provenance.protocol), name))
    except SpecError as error:
        version = result.provenance.versions.get("synspec")
        raise SpecError(
            f"The stored protocol is not valid: it was edited, or synspec {version}, which wrote "
            f"it, is newer than this one. {error}"
        ) from None


def stored_source(result: Result, name: str = "the result") -> Source:
    """Rebuild how a result's files were read. Its paths are bare file names."""
    source = dict(result.provenance.source)
    cycles = source.get("cycles")
    # Earlier releases had no `response`, and read every sensor as a switch.
    if isinstance(cycles, dict) and cycles.get("from") == "footswitch":
        source["cycles"] = {"response": "switch"} | cycles
    return validate(Source, Document(source, f"{name}, source"))


def false_fingerprint(result: Result, protocol: Protocol) -> str:
    """Explain that a result's stored fingerprint is not its protocol's; empty if it is."""
    if result.fingerprint == protocol.fingerprint:
        return ""
    return (
        f"The stored fingerprint, {result.fingerprint!s:.12}, is not that of the stored protocol, "
        f"{protocol.fingerprint:.12}. One of them was edited after the run."
    )


def protocol_of(given: ProtocolLike | Result) -> Protocol:
    """Give the protocol of a built-in name, or of a protocol, study or result or its file."""
    if isinstance(given, Result):
        return stored_protocol(given)
    if not isinstance(given, str | PathLike):
        return load_protocol(given)
    if is_result(Path(given)):
        result = load_result(given, signals=False, audit="settings", tables=())
        return stored_protocol(result.require_unchanged(given), str(given))
    spec = load_spec(given)
    return spec.protocol if isinstance(spec, Study) else spec


@dataclass(frozen=True)
class ResultHandle:
    """A result that is in memory, or a file that is yet to be read.

    Attributes
    ----------
    path : Path
        For a result in memory, its recording's id.
    named : bool
        It was named itself, and not found in a folder.
    """

    path: Path
    named: bool = True
    held: Result | None = None

    def load(self, **options: Any) -> Result:
        """Give the result. The options are those of `load_result`."""
        return self.held or load_result(self.path, **options)

    def load_unchanged(self, **options: Any) -> Result:
        """Give the result, or refuse it if it was damaged or edited."""
        return self.load(audit=True, **options).require_unchanged(self.path)


def as_items(given: Results) -> list[Result | Path]:
    """List the results and paths of an argument that takes one or several."""
    items = [given] if isinstance(given, str | PathLike | Result) else given
    return [item if isinstance(item, Result) else Path(item) for item in items]


def find_runs(given: Results) -> list[ResultHandle]:
    """List the results and files given, and the NWB files in the folders given, each once."""
    first: dict[object, ResultHandle] = {}
    for number, item in enumerate(as_items(given), 1):
        if isinstance(item, Result):
            path = Path(item.recording)
            taken = any(handle.path == path for handle in first.values())
            first.setdefault(
                item, ResultHandle(f"result {number}" / path if taken else path, held=item)
            )
        else:
            for file in _expand(item):
                first.setdefault(file.resolve(), ResultHandle(file, file == item))
    return list(first.values())


def _expand(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    # Names that start with a dot are what macOS leaves beside files on shared drives.
    files = sorted(f for f in path.rglob("*.[nN][wW][bB]") if not f.name.startswith("."))
    if not files:
        raise FormatError(
            f"{path} holds no .nwb result, at any depth. To check a study before it is run, name "
            "its file."
        )
    yield from files
