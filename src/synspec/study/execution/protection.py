"""Keep a study's outputs off every one of its inputs."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from synspec.errors import FormatError, SynspecError
from synspec.formats.files import protect_inputs
from synspec.graph.reading.inputs import beside, expand
from synspec.spec.source import PATH_KEYS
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
        for text in _paths_in(entry.source.model_dump(mode="json")):
            yield from _existing(study.folder, [text])
            yield from (beside(study.folder, path, text) for path in data)


def _existing(folder: Path, patterns: Iterable[str]) -> list[Path]:
    found: list[Path] = []
    for pattern in patterns:
        with suppress(SynspecError, OSError, ValueError):
            found += expand(folder, [pattern])
    return found


def _paths_in(value: Any, key: str = "") -> Iterator[str]:
    if isinstance(value, str) and key in PATH_KEYS:
        yield value
    elif isinstance(value, dict | list):
        pairs = value.items() if isinstance(value, dict) else ((key, item) for item in value)
        for name, item in pairs:
            yield from _paths_in(item, name)
