"""Keep a study's outputs off every one of its inputs."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from synspec.errors import FormatError, SynspecError
from synspec.formats.files import protect_inputs
from synspec.graph.reading.inputs import beside, expand
from synspec.spec.source import map_paths
from synspec.spec.study_loading import Study


class Protection:
    """All the files that a study names. None is read, and a pattern may match nothing."""

    def __init__(self, study: Study) -> None:
        self._files: dict[str, list[Path]] = defaultdict(list)
        self._folders: dict[str, Path] = {}
        for path in {*study.files, *_named_files(study)}:
            real = Path(os.path.realpath(path))
            self._files[str(real).casefold()].append(real)
            self._folders[str(real.parent).casefold()] = real

    def check(self, outputs: Iterable[Path]) -> None:
        """Refuse an output file that is an input, or an output folder that holds one."""
        for output in outputs:
            key = os.path.realpath(output).casefold()
            protect_inputs(output, self._files.get(key, ()))
            if (held := self._folders.get(key)) and held.exists():
                raise FormatError(
                    f"{output} is written to, but holds the input {held.name}. Move that file, or "
                    "write somewhere else."
                )


def _named_files(study: Study) -> Iterator[Path]:
    for entry in study.recordings:
        data = _existing(study.folder, entry.files)
        yield from data
        texts: list[str] = []
        map_paths(texts.append, entry.source.model_dump(mode="json"))
        for text in texts:
            yield from _existing(study.folder, [text])
            yield from (beside(study.folder, path, text) for path in data)


def _existing(folder: Path, patterns: Iterable[str]) -> list[Path]:
    found: list[Path] = []
    for pattern in patterns:
        with suppress(SynspecError, OSError, ValueError):
            found += expand(folder, [pattern])
    return found
