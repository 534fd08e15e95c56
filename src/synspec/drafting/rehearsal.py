"""Try each drafted recording up to its matrices, so that a draft that is ready does run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from synspec.drafting.recordings import DraftedRecording
from synspec.errors import SynspecError
from synspec.formats.files import sha256
from synspec.graph.executor import evaluate
from synspec.graph.interpreter import build_graph
from synspec.graph.reading.inputs import inputs_beside, locate
from synspec.graph.reading.roots import roots_from_files
from synspec.spec.document import Document
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.validation import validate

_FAILS = "A run would fail:"


@dataclass(frozen=True)
class Rehearsal:
    """What the recordings of one draft are tried with. `folder` is the study's."""

    protocol: Protocol
    folder: Path
    reading: Mapping[str, Any]

    def failure(self, own: DraftedRecording) -> str:
        """Say why a run would stop before it factorizes; nothing if it would not."""
        try:
            source = validate(Source, Document({**self.reading, **own.source}, own.id))
            if conflict := next(source.conflicts(self.protocol), None):
                return str(conflict)
            data = [locate(self.folder, survey.path, "data") for survey in own.surveys]
            roots = roots_from_files(
                self.protocol, source, inputs_beside(self.folder, data, source)
            )
            graph = build_graph(self.protocol, source, roots)
            task = import_module(f"synspec.graph.tasks.{self.protocol.task}")
            matrices = task.add_matrices(self.protocol, source, graph.checked, roots)
            evaluate([*graph.guards, *matrices.values()])
        except SynspecError as error:
            return str(error)
        return ""

    def working(self, own: DraftedRecording) -> tuple[DraftedRecording | None, dict[Path, str]]:
        """Give the recording in a form that runs, if it has one, and why each lost file fails.

        First another source of cycles is tried, and then the recording without its faulty files.
        """
        own, lost = _without_copies(own)
        if not (why := self.failure(own)):
            return own, lost
        if other := next((o for o in _with_other_cycles(own) if not self.failure(o)), None):
            return other, lost
        alone = {s.path: self.failure(replace(own, surveys=(s,))) for s in own.surveys}
        rest = replace(own, surveys=tuple(s for s in own.surveys if not alone[s.path]))
        if 0 < len(rest.surveys) < len(own.surveys) and not self.failure(rest):
            return rest, lost | {path: f"{_FAILS} {text}" for path, text in alone.items() if text}
        return None, lost | dict.fromkeys(alone, f"{_FAILS} {why}")


def _without_copies(own: DraftedRecording) -> tuple[DraftedRecording, dict[Path, str]]:
    """Keep one of each set of pooled files with the same content, since a run refuses copies."""
    if len(own.surveys) < 2:
        return own, {}
    first: dict[str, Path] = {}
    # "walk1 - Copy.c3d" sorts before the original, but is longer.
    paths = sorted((survey.path for survey in own.surveys), key=lambda path: len(path.name))
    originals = {path: first.setdefault(sha256(path), path) for path in paths}
    copies = {p: f"It is a copy of {its.name}." for p, its in originals.items() if its != p}
    return replace(own, surveys=tuple(s for s in own.surveys if s.path not in copies)), copies


def _with_other_cycles(own: DraftedRecording) -> Iterator[DraftedRecording]:
    for offer in own.surveys[0].cycles(own.side) if "cycles" in own.source else ():
        if offer.cycles and offer.entry != own.source["cycles"]:
            yield replace(own, source=own.source | {"cycles": offer.entry})
