"""Progress bars on stderr."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as rich
from rich.console import Console

from synspec.cli.output import note
from synspec.graph.nodes import Progress


class _Bars(Progress):
    def __init__(self, display: rich.Progress) -> None:
        self.display = display
        self.tasks: dict[str, rich.TaskID] = {}

    def update(self, task: str, done: int, total: int) -> None:
        if task not in self.tasks:
            self.tasks[task] = self.display.add_task(task)
        self.display.update(self.tasks[task], completed=done, total=total)
        if done == total:
            self.display.remove_task(self.tasks.pop(task))

    def say(self, message: str) -> None:
        note(message)


@contextmanager
def bars() -> Iterator[Progress]:
    """Draw a bar for each task under way, if stderr is a terminal."""
    console = Console(stderr=True)
    with rich.Progress(
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.MofNCompleteColumn(),
        rich.TimeRemainingColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as display:
        yield _Bars(display)
