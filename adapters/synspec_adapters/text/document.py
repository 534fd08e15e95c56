"""A text file as numbered lines, whatever its encoding and line ends."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TextIO

import numpy as np

from synspec.errors import FormatError
from synspec.model.text import marked_encoding, misread_word, unmarked_encoding
from synspec_adapters.limits import check_file_size

BLOCK = 2**22
"""Characters parsed at a time. It bounds the memory that the text itself takes."""
MAX_LINE = 2**25
HEAD_LINES = 2000


def _line_ends(text: str) -> int:
    # Several times quicker than `str.count`, which would take a sixth of reading a table.
    return int(
        np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == ord("\n"))
    )


@dataclass(frozen=True)
class SheetText:
    """A workbook's sheet, with a line for each row. `separator` is None if it has to be found."""

    name: str
    text: str
    separator: str | None
    warnings: tuple[str, ...]


class TextFile:
    """A text file, or a sheet of a workbook. Lines count from 0 here, and from 1 in messages.

    Attributes
    ----------
    size : int
        In bytes.
    head : list of str
        The first lines, without their ends.
    warnings : list of str
    """

    def __init__(
        self, path: Path, encoding: str | None = None, sheet: SheetText | None = None
    ) -> None:
        self.path, self.name, self.sheet = path, path.name, sheet
        self.separator = sheet.separator if sheet else None
        if sheet:
            self.name, self.size, start = f"{path.name}, sheet '{sheet.name}'", len(sheet.text), b""
        else:
            with self._errors():
                check_file_size(path)
                self.size = path.stat().st_size
                with path.open("rb") as stream:
                    start = stream.read(BLOCK)
        self.encoding = marked_encoding(start) or encoding or unmarked_encoding(start)
        self.head = self.lines(0, HEAD_LINES)
        if any("\0" in line for line in self.head):
            raise FormatError(
                f"{self.name} is not a text table: it holds binary data. Give it the extension "
                "of its real format, or export it again."
            )
        if not any(line.strip() for line in self.head):
            raise FormatError(f"{self.name} is empty. Export or copy it again.")

        self.warnings = list(sheet.warnings) if sheet else []
        western = self.encoding == "cp1252" != encoding
        if word := next(filter(None, (misread_word(s, western=western) for s in self.head)), None):
            self.warnings.append(
                f"Its text is read as {self.encoding}, and has '{word}'. If that is wrong, "
                "save it as UTF-8, or give `encoding`."
            )

    def fault(self, line: int, message: str) -> FormatError:
        """Make the error for a line."""
        return FormatError(f"{self.name}, line {line + 1}: {message}")

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, str]]:
        """Yield runs of whole lines, each with the number of its first line."""
        line = 0
        with self._errors(), self._open() as stream:
            while (stop is None or line < stop) and (text := self._block(stream, line)):
                first, line = line, line + _line_ends(text)
                if stop is not None and line >= stop:
                    text = text[: len(text) - len(text.split("\n", stop - first)[-1])]
                if line >= start and (text := text.split("\n", max(start - first, 0))[-1]):
                    yield max(first, start), text

    def lines(self, start: int, most: int) -> list[str]:
        """Give up to `most` lines, or fewer where they are very long."""
        found: list[str] = []
        for index, (_, text) in enumerate(self.blocks(start, start + most)):
            found += text.removesuffix("\n").split("\n")
            if index and len(found) > 2:
                break
        return found

    @cached_property
    def length(self) -> int:
        """The number of lines."""
        return sum(text.count("\n") + (text[-1] != "\n") for _, text in self.blocks())

    def _block(self, stream: TextIO, line: int) -> str:
        text, rest = stream.read(BLOCK), stream.readline(MAX_LINE)
        if len(rest) == MAX_LINE:
            raise self.fault(
                line + text.count("\n"),
                f"it is longer than {MAX_LINE:,} characters. Export a table with a line for "
                "each sample.",
            )
        return text + rest

    def _open(self) -> TextIO:
        if self.sheet:
            return io.TextIOWrapper(io.BytesIO(self.sheet.text.encode(errors="replace")), "utf-8")
        try:
            io.TextIOWrapper(io.BytesIO(), self.encoding)
        except LookupError:
            raise FormatError(
                f"{self.name}: '{self.encoding}' is not an encoding. Give one such as `cp1250`."
            ) from None
        # A character that cannot be decoded spoils its cell, which is then refused by its line.
        return self.path.open(encoding=self.encoding, errors="replace")

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise FormatError(
                f"Cannot read {self.path}: {error.strerror}. Close it if another program has it "
                "open, and check that you may read it."
            ) from error
        except UnicodeError:
            raise FormatError(
                f"{self.name} is not in the encoding '{self.encoding}'. Correct `encoding`."
            ) from None
