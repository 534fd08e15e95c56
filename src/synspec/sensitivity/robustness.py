"""Channel loss on a lab's own recordings: which muscles can an analysis do without?"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from synspec.conform.stored import find_runs, is_result
from synspec.errors import SynspecError
from synspec.graph.nodes import Context, Progress
from synspec.graph.reading.inputs import find_inputs
from synspec.graph.results import analyse
from synspec.methods.channel_loss import SIMILAR_FROM
from synspec.methods.parallel import cores
from synspec.model.findings import Findings, HasFindings
from synspec.model.flags import beside_flags
from synspec.model.result import Result
from synspec.model.table import Table
from synspec.sensitivity.channel_loss import (
    ALONE,
    TOGETHER,
    ChannelLoss,
    LossOptions,
    check_similarity,
)
from synspec.spec.study import RecordingEntry
from synspec.spec.study_loading import Study, load_study
from synspec.study.outcomes import explain
from synspec.study.subject_scale import peaks_of, peers_of

_PLACE = {
    "recording": "The recording's id.",
    "analysis": "The analysis of that recording.",
    "rank": "Number of synergies, held fixed.",
}


@dataclass(frozen=True)
class Robustness(HasFindings):
    """The loss of each muscle alone, and of one after another.

    Attributes
    ----------
    failures : tuple of str
        Why a recording or an analysis is in neither table.
    warnings : tuple of str
        Those of the results.
    """

    muscles: Table
    steps: Table
    failures: tuple[str, ...]
    warnings: tuple[str, ...]

    def findings(self) -> Findings:
        """Give what is saved and reported."""
        tables = {"muscles": self.muscles, "steps": self.steps}
        return Findings("robustness", tables, (*self.failures, *self.warnings))


def robustness(
    *sources: Result | Study | str | PathLike[str],
    rank: int | None = None,
    repeats: int = 10,
    similar_from: float = SIMILAR_FROM,
    groups: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Robustness:
    """Factorize again without each muscle, and with ever fewer, by the protocol's own solver.

    Parameters
    ----------
    *sources : Result, Study or path
        Results, folders of results, or studies, which are then analysed first.
    rank : int, optional
        By default each analysis's chosen rank.
    repeats : int, default 10
        The number of random orders.
    similar_from : float, default 0.9
        A synergy is preserved if its cosine and its correlation reach this.
    groups : int, optional
        Use at most this many groups of cycles, spread evenly; all by default.
    seed : int, default 0
        Of the random orders.
    jobs : int, optional
        Cores to use; all by default. No number depends on it.
    progress : Progress, optional
        Receives reports of progress. By default nothing is shown.

    Returns
    -------
    Robustness
        With the tables `muscles` and `steps`.

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=10).recording
    >>> result = synspec.analyze(walk, "gait-clinical", {"side": "right"}, id="anna")
    >>> len(synspec.robustness(result, repeats=1).muscles)
    12
    """
    check_similarity(similar_from)
    options = LossOptions(rank, repeats, similar_from, groups, seed)
    context = Context(jobs or cores(), progress or Progress())
    muscles: list[tuple[Any, ...]] = []
    steps: list[tuple[Any, ...]] = []
    opened = [source if isinstance(source, Result) else open_source(source) for source in sources]
    studies = [source for source in opened if isinstance(source, Study)]
    failures = [f"'{code}': {why}" for study in studies for code, why in study.absent.items()]
    warnings = [warning for study in studies for warning in study.warnings]
    seen: Counter[str] = Counter()
    for label, load in [pair for source in opened for pair in _loaders(source, context)]:
        try:
            result = load()
        except Exception as error:
            failures.append(f"{label}: {explain(error)}")
            continue
        seen[result.recording] += 1
        # Two labs may each have a recording of one name.
        recording = (
            result.recording if seen[result.recording] == 1 else f"{result.recording} ({label})"
        )
        warnings += [
            f"{label}: {warning}"
            for warning in (*result.flags, *beside_flags(result.warnings, result.flags))
        ]
        for name, analysis in result.analyses.items():
            if not analysis.traits.spatial:
                failures.append(f"{label}, {name}: Channel loss needs spatial synergies.")
                continue
            try:
                channel_loss = ChannelLoss(result, analysis, options, context)
                alone, together = list(channel_loss.alone()), list(channel_loss.together())
            except Exception as error:
                failures.append(f"{label}, {name}: {explain(error)}")
                continue
            muscles += [(recording, name, channel_loss.rank, *row) for row in alone]
            steps += [(recording, name, channel_loss.rank, *row) for row in together]
    if not muscles:
        raise SynspecError("\n".join(failures) or "Name a result or a study.")
    return Robustness(
        Table.of("robustness_muscles", "The loss of each muscle alone.", _PLACE | ALONE, muscles),
        Table.of("robustness_steps", "Muscles lost one after another.", _PLACE | TOGETHER, steps),
        tuple(failures),
        tuple(warnings),
    )


def open_source(source: Study | str | PathLike[str]) -> Study | Path:
    """Give the path of a result or a folder of results, or else load a study."""
    if not isinstance(source, Study) and (Path(source).is_dir() or is_result(Path(source))):
        return Path(source)
    return load_study(source)


def _loaders(
    source: Result | Study | Path, context: Context
) -> Iterator[tuple[str, Callable[[], Result]]]:
    """Yield a label and a way to get each result, so that only one is in memory at a time."""
    if isinstance(source, Result):
        yield f"Recording '{source.recording}'", lambda: source
    elif isinstance(source, Path):
        yield from ((str(handle.path), handle.load_unchanged) for handle in find_runs(source))
    else:

        def analysed(entry: RecordingEntry) -> Result:
            inputs = find_inputs(source.folder, entry.files, entry.source)
            peers = peers_of(source.protocol, entry, source.recordings)
            with TemporaryDirectory() as scratch:
                peaks = peaks_of(source.protocol, peers, source.folder, Path(scratch))
            return analyse(
                source.protocol,
                entry,
                inputs,
                jobs=context.jobs,
                progress=context.progress,
                peaks=peaks,
            )

        for entry in source.recordings:
            yield f"Recording '{entry.id}'", partial(analysed, entry)
