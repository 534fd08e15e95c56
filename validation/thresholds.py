"""Double and halve each threshold of the flags, and list the changes that no test notices.

Usage: ``python validation/thresholds.py [NAME ...]``. With names, only those constants are changed.
The tests run once as they are, which shows the constants that each one reads. Each change is then
tried on those tests, the quickest first, until one fails.
"""

import ast
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from importlib import import_module
from inspect import getsource
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any
from unittest.mock import patch

import pytest

TESTS = ("bad_channels", "gait_evidence", "gait_functions", "flags", "walking_flags")
MODULES = (
    "methods.interference",
    "methods.signal_faults",
    "methods.walking",
    "graph.signals.channel_quality",
    "graph.signals.crosstalk",
    "graph.signals.movement_artefact",
    "graph.signals.segment_peaks",
    "graph.tasks.gait.pattern",
    "graph.tasks.gait.swaps",
    "graph.tasks.gait.timing",
    "graph.tasks.gait.walking_flags",
    "graph.tasks.gait.landings",
)
# These limit the work or the length of a message, and decide nothing.
NO_THRESHOLDS = ("_MOST_NAMED", "_MOST_S", "_MOST_CYCLES", "_MOST_SPECTRA")


def changes(module: ModuleType) -> Iterator[tuple[str, Any]]:
    """Yield each constant that a module sets, with one of its numbers doubled or halved."""
    assignments = (node for node in ast.parse(getsource(module)).body if type(node) is ast.Assign)
    targets = (part for node in assignments for part in ast.walk(node.targets[0]))
    for name in (part.id for part in targets if isinstance(part, ast.Name)):
        value = getattr(module, name)
        numbers = value if isinstance(value, tuple) else (value,)
        if name in NO_THRESHOLDS or not all(isinstance(n, int | float) for n in numbers):
            continue
        for index, number in enumerate(numbers):
            for new in (2 * number, number // 2 if isinstance(number, int) else number / 2):
                changed = (*numbers[:index], new, *numbers[index + 1 :])
                yield name, changed if isinstance(value, tuple) else new


class Mutations:
    """A pytest plug-in that runs the tests again for each change."""

    def __init__(self, names: list[str]) -> None:
        self.names, self.failed = names, False

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        """Note a failure."""
        self.failed |= report.failed

    def _fails(self, test: pytest.Item) -> bool:
        self.failed = False
        test.ihook.pytest_runtest_protocol(item=test, nextitem=None)
        return self.failed

    def _survey(self, test: pytest.Item) -> tuple[float, set[tuple[str, str]]]:
        """Give a test's duration, and the (file, name) pairs that its functions read."""
        called: set[CodeType] = set()

        def note(frame: FrameType, event: str, argument: object) -> None:
            called.add(frame.f_code)

        start = time.process_time()
        sys.settrace(note)
        failed = self._fails(test)
        sys.settrace(None)
        if failed:
            pytest.exit(f"{test.nodeid} fails without any change.")
        return time.process_time() - start, {(c.co_filename, n) for c in called for n in c.co_names}

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        """Take the place of pytest's own loop."""
        surveys = {test: self._survey(test) for test in session.items}
        quickest = sorted(surveys, key=lambda test: surveys[test][0])
        ours = [own for name, own in sys.modules.items() if name.startswith("synspec.")]
        tried = missed = 0
        for module in (import_module(f"synspec.{name}") for name in MODULES):
            for name, value in changes(module):
                if self.names and name not in self.names:
                    continue
                users = [own for own in ours if vars(own).get(name) is vars(module)[name]]
                reads = {(own.__file__, name) for own in users}
                with ExitStack() as stack:
                    for user in users:
                        stack.enter_context(patch.object(user, name, value))
                    noticed = any(self._fails(t) for t in quickest if surveys[t][1] & reads)
                tried, missed = tried + 1, missed + (not noticed)
                if not noticed:
                    print(f"Not noticed: {module.__name__}.{name} = {value}", flush=True)
        print(f"{tried - missed} of {tried} changes fail a test.")
        return True


if __name__ == "__main__":
    folder = Path(__file__).resolve().parents[1] / "tests/graph"
    files = [str(folder / f"test_{name}.py") for name in TESTS]
    options = ["-s", "-p", "no:terminal", "-p", "no:cacheprovider", "-o", "addopts="]
    # The tests on real recordings are slow, and pin no threshold.
    with patch.dict("os.environ", SYNSPEC_TEST_DATA=str(folder / "absent")):
        pytest.main([*options, *files], plugins=[Mutations(sys.argv[1:])])
