"""The study file, which is the app's only state: edit it, undo, and notice others' changes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from synspec.app.yaml_text import Tree, changed, get
from synspec.errors import SpecError, SynspecError
from synspec.formats.files import atomic
from synspec.model.text import decode, encoding_of, fold
from synspec.spec.document import MAX_BYTES, Document, parse_document, read_document
from synspec.spec.study import RecordingEntry
from synspec.spec.study_loading import Study, study_in

OUTSIDE_EDIT = "The study was changed outside this page, and has been read again."


@dataclass(frozen=True)
class StudyChange:
    """An edit of a study.

    Attributes
    ----------
    words : str
        What it does, as "Drop the cycle at 3.2 s".
    only : tuple of str
        The ids of the recordings that it is for. Without any, it may change all.
    note : str
        What else the user should know of it.
    renamed : mapping of str to str
        For a recording that it renames or replaces, the id of the one to show instead.
    """

    words: str
    apply: Callable[[Tree], None]
    only: tuple[str, ...] = ()
    note: str = ""
    renamed: Mapping[str, str] = field(default_factory=dict)


class OpenStudy:
    """A study on disk, with the edits made to it since it was last changed from outside.

    Attributes
    ----------
    study : Study or None
        None if the file cannot be read as a study.
    problem : str
        Why the study cannot run; empty if it can.
    done, undone : list
        Each edit's words, with the bytes that undoing or redoing it brings back.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.raw: bytes | None = None
        self.document = Document({}, path.name)
        self.study: Study | None = None
        self.problem = ""
        self.done: list[tuple[str, bytes]] = []
        self.undone: list[tuple[str, bytes]] = []
        self.reload()

    def reload(self) -> bool:
        """Take in a change from outside, and say whether there was one. It ends the history."""
        try:
            with self.path.open("rb") as stream:
                raw = stream.read(MAX_BYTES + 1)
        except OSError:
            raw = b""
        if raw == self.raw:
            return False
        self.raw, self.done, self.undone = raw, [], []
        self.load()
        return True

    def load(self) -> None:
        """Load the study anew, since the files that its patterns find may have changed."""
        self.study, self.problem = None, ""
        try:
            self.document = read_document(self.path)
            self.study = study_in(self.document, self.path)
        except SynspecError as error:
            self.problem = str(error).replace(str(self.path), self.path.name)
            try:
                self.study = study_in(read_document(self.path), self.path, unfinished=True)
            except SynspecError:
                return

    def value(self, *keys: str) -> Any:
        """Give what the file says below some keys; None if nothing."""
        return get(self.document.data, *keys)

    def entry(self, recording: str) -> RecordingEntry | None:
        """Find a recording by its id."""
        entries = self.study.recordings if self.study else ()
        return next((entry for entry in entries if entry.id == recording), None)

    def with_left_out(self) -> Study:
        """Load the study as if it left out no recording; as it is, if those cannot be loaded."""
        assert self.study is not None
        data = {k: v for k, v in self.document.data.items() if fold(str(k)) != "leave_out"}
        try:
            return study_in(replace(self.document, data=data), self.path, unfinished=True)
        except SynspecError:
            return self.study

    def rewrite(self, text: str, words: str) -> None:
        """Replace the whole study, in one step that can be undone."""
        raw = self._unchanged()
        self._write(text.encode())
        self.done.append((words, raw))
        self.undone.clear()

    def edit(self, change: StudyChange) -> None:
        """Make a change and save it. One that would spoil the study is refused."""
        raw = self._unchanged()
        self.load()
        if self.study is None:
            raise SpecError(f"{self.problem} Correct that in a text editor.")
        old = decode(raw).replace("\r\n", "\n")
        if (text := changed(old, change.apply)) == old:
            return
        if len(text.encode()) > MAX_BYTES:
            raise SpecError(f"The study would be over {MAX_BYTES:,} bytes, the limit for a spec.")
        # A refused text is never saved, so its line numbers would mean nothing.
        document = replace(parse_document(text, self.path.name), places={})
        study = study_in(document, self.path, unfinished=True)
        if change.only and _others(study, change.only) != _others(self.study, change.only):
            raise SpecError(
                "Other recordings share that part of the study, and would change too. Change it "
                "in a text editor."
            )
        self._write(_encoded(text, raw))
        self.done.append((change.words, raw))
        self.undone.clear()

    def undo(self) -> None:
        """Bring back the file as it was before the last edit, byte for byte."""
        self._step(self.done, self.undone)

    def redo(self) -> None:
        """Make the last edit that was undone again."""
        self._step(self.undone, self.done)

    def _step(self, source: list[tuple[str, bytes]], target: list[tuple[str, bytes]]) -> None:
        raw = self._unchanged()
        if source:
            self._write(source[-1][1])
            target.append((source.pop()[0], raw))

    def _unchanged(self) -> bytes:
        if self.reload():
            raise SpecError(f"{OUTSIDE_EDIT} Your last change was not saved. Please make it again.")
        return self.raw or b""

    def _write(self, raw: bytes) -> None:
        mode = self.path.stat().st_mode
        if not mode & 0o200:
            raise SpecError(f"{self.path.name} is read-only. Work on a copy, or allow writing.")
        self._unchanged()
        with atomic(self.path.resolve()) as scratch:
            scratch.write_bytes(raw)
            scratch.chmod(mode)
        self.raw = raw
        self.load()


def _others(study: Study, ids: tuple[str, ...]) -> dict[str, RecordingEntry]:
    return {entry.id: entry for entry in study.recordings if entry.id not in ids}


def _encoded(text: str, like: bytes) -> bytes:
    """Encode text with a file's line ends, and in its encoding if that can hold it."""
    text = text.replace("\n", "\r\n") if "\r\n" in decode(like) else text
    raw = text.encode(encoding_of(like), errors="replace")
    return raw if decode(raw) == text else text.encode()
