"""What `init` found, for a program to show."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class DraftedChannel:
    """One EMG channel of a file.

    Attributes
    ----------
    muscle : str or None
        What the draft maps it to.
    candidates : tuple of str
        The muscles that it may be; those of the other side end in ``_contra``.
    doubt : str
        Why it is in doubt, as words that follow its label; empty if it is not.
    """

    label: str
    muscle: str | None
    candidates: tuple[str, ...]
    doubt: str


@dataclass(frozen=True)
class Question:
    """What only the user can say about a file.

    Attributes
    ----------
    key : str
        The key of the study's `source` that takes the answer: "rate_hz", "unit", "path",
        "emg_delay_ms", "cycles", or one within that, such as "cycles.site".
    needed : bool
        Whether a run fails without the answer.
    choices : tuple of str
        The possible answers, if they are few. The draft's own is the first.
    """

    key: str
    needed: bool = False
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class DraftedFile:
    """One file, as one recording uses it. With both sides drafted, a file has two of these.

    Attributes
    ----------
    recording : str
        The recording's id; empty if the file is left out.
    cycles : int
        How many plausible cycles it has.
    doubts : tuple of str
        What to check or to fill in, or why it is left out.
    cycle_sources : tuple of dict
        What may go under `cycles` for this file and side, best first.
    questions : tuple of Question
    """

    path: Path
    recording: str = ""
    subject: str = ""
    factors: Mapping[str, str] = field(default_factory=dict)
    side: str | None = None
    cycles: int = 0
    channels: tuple[DraftedChannel, ...] = ()
    doubts: tuple[str, ...] = ()
    cycle_sources: tuple[Mapping[str, Any], ...] = ()
    questions: tuple[Question, ...] = ()


@dataclass(frozen=True)
class Draft:
    """A study that was written: what it says, what to check in it, and whether it can run.

    Attributes
    ----------
    task : {"gait", "running", "cycling", "stance", "trials"}
    protocol : str
        The protocol that it names or extends.
    pattern : str
        The pattern of its files; empty if they are listed.
    files : tuple of DraftedFile
        Those that it uses, then those that it leaves out.
    remarks : tuple of str
        The warnings without those that ask for the rate, the delay or a source of cycles. A program
        that asks for these itself, from the files' `questions`, shows the remarks instead.
    """

    path: Path
    summary: str
    warnings: tuple[str, ...]
    ready: bool
    task: str = "gait"
    protocol: str = ""
    pattern: str = ""
    files: tuple[DraftedFile, ...] = field(default=(), repr=False)
    remarks: tuple[str, ...] = field(default=(), repr=False)
