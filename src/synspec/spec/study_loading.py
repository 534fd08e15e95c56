"""Load a study: resolve its protocol, give each recording its source, and check that they fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from synspec.errors import SpecError
from synspec.model.text import fold
from synspec.spec.document import Document, read_document
from synspec.spec.loading import find_protocol, follow, inherit, load_protocol
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.study import RecordingEntry, StudyFile
from synspec.spec.validation import merge, require_version, respell, validate


@dataclass(frozen=True)
class Study:
    """A validated study. Each recording's `source` is complete.

    Attributes
    ----------
    folder : Path
        What the study's paths are relative to.
    """

    name: str
    folder: Path
    protocol: Protocol
    recordings: tuple[RecordingEntry, ...]
    store_raw: bool = True


StudyLike: TypeAlias = str | PathLike[str] | Mapping[str, Any] | Study


def load_study(study: StudyLike) -> Study:
    """Load and validate a study from its file, or from a mapping with the same keys.

    No data file is opened.
    """
    if isinstance(study, Study):
        return study
    if isinstance(study, Mapping):
        return _study(Document({"synspec": 1, **study}, "study"), "study", Path())
    path = Path(study)
    return _study(read_document(path), path.stem, path.parent)


def load_spec(name_or_path: str | PathLike[str]) -> Protocol | Study:
    """Load a protocol or a study, whichever the file holds."""
    path = find_protocol(str(name_or_path), Path())
    return load_study(path) if _is_study(read_document(path)) else load_protocol(path)


def _is_study(document: Document) -> bool:
    return bool({"recordings", "protocol", "source"} & set(map(fold, document.data)))


def _study(document: Document, name: str, folder: Path) -> Study:
    if not _is_study(document):
        raise SpecError(
            f"{document.name} is not a study: it has no `protocol`, `source` or `recordings`. "
            "`synspec init FILE` drafts one."
        )
    data = respell(document.data, StudyFile)
    require_version(replace(document, data=data))
    if "protocol" in data:
        data["protocol"] = _protocol(document, data["protocol"], folder)
    shared = document.part(("source",), data.get("source") or {})
    data["source"] = validate(Source, shared)
    sources: list[Document] = []
    if isinstance(data.get("recordings"), list):
        for index, entry in enumerate(data["recordings"]):
            if isinstance(entry, dict):
                sources.append(_take_source(document.part(("recordings", index), entry), shared))
                entry["source"] = validate(Source, sources[-1])
    parsed = validate(StudyFile, replace(document, data=data))
    ids: set[str] = set()
    for index, (entry, source) in enumerate(zip(parsed.recordings, sources, strict=True)):
        if fold(entry.id) in ids:
            message = (
                f"Two recordings have the id '{entry.id}', so one result would replace the other."
            )
            raise document.error(("recordings", index, "id"), f"{message} Rename one.")
        ids.add(fold(entry.id))
        for problem in entry.source.conflicts(parsed.protocol):
            raise source.error(problem.key, f"{problem} (Recording '{entry.id}'.)")
    return Study(
        parsed.name or name, folder.absolute(), parsed.protocol, parsed.recordings, parsed.store_raw
    )


def _protocol(document: Document, given: Any, folder: Path) -> Protocol:
    if isinstance(given, Protocol):
        return given
    if isinstance(given, dict):
        return validate(Protocol, inherit(document.part(("protocol",), given), folder))
    return validate(Protocol, follow(document, ("protocol",), given, folder))


def _take_source(entry: Document, shared: Document) -> Document:
    """Take a recording's source keys out of it, and lay them over the study's."""
    loose = {
        key: entry.data.pop(key) for key in list(entry.data) if fold(key) in Source.model_fields
    }
    nested = entry.part(("source",), entry.data.get("source") or {})
    own = respell(merge(loose, nested.data), Source)
    places = entry.places | shared.places
    places |= {key: place for key, place in entry.places.items() if key} | nested.places
    return Document(merge(shared.data, own), entry.name, places)
