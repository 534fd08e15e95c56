"""Run a study over a grid of settings, and see how rank and synergies move."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from synspec.errors import SynspecError, suggest
from synspec.graph.interpreter import Graph, build_graph
from synspec.graph.nodes import Context, Progress, in_order
from synspec.graph.reading.inputs import Inputs, find_inputs
from synspec.graph.reading.roots import roots_from_files
from synspec.graph.results import compute, provenance_of
from synspec.methods.parallel import cores
from synspec.model.result import Provenance
from synspec.model.text import fold
from synspec.sensitivity.sweep_tables import PointResult, Sweep, Tabulator, keep_of
from synspec.spec.study import RecordingEntry, place_of
from synspec.spec.study_loading import Study, StudyLike, load_study
from synspec.spec.sweep import Point, load_sweep, points_of, settings_at
from synspec.study.outcomes import explain
from synspec.study.subject_scale import peaks_of, peers_of

# Between two graphs, the cache holds at most this many graphs' worth of values.
GRAPHS_HELD = 2


class StepCache(dict[str, tuple[Any, Context]]):
    """A `Cache` that keeps a value only while a graph that is still to come has its step."""

    def __init__(self, graphs: Mapping[int, Graph]) -> None:
        super().__init__()
        # Sorted by their steps, graphs that start alike follow one another.
        self._order = sorted(
            graphs, key=lambda n: [node.key for node in in_order(graphs[n].analyses.values())]
        )
        self._keys = [[node.key for node in in_order(graphs[n].ends)] for n in self._order]
        self._turns: dict[str, deque[int]] = defaultdict(deque)
        for turn, keys in enumerate(self._keys):
            for key in keys:
                self._turns[key].append(turn)

    def __setitem__(self, key: str, value: tuple[Any, Context]) -> None:
        if self._turns[key]:
            super().__setitem__(key, value)

    def turns(self) -> Iterator[int]:
        """Yield the graphs' numbers in the order in which to evaluate them with this cache."""
        for number, keys in zip(self._order, self._keys, strict=True):
            for key in keys:
                self._turns[key].popleft()
            yield number
            wanted = sorted(filter(self._turns.get, self), key=lambda key: self._turns[key][0])
            for key in self.keys() - wanted[: GRAPHS_HELD * len(keys)]:
                del self[key]


_MOST_CAUSES = 10


def sweep(
    study: StudyLike,
    file: str | PathLike[str] | None = None,
    *,
    vary: Mapping[str, Sequence[Any]] | None = None,
    variants: Mapping[str, Mapping[str, Any]] | None = None,
    match_by: str | None = None,
    reference: int | None = None,
    recordings: Sequence[str] = (),
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Analyse each recording at each point of a grid of settings. A failure stops no other point.

    Parameters
    ----------
    study : path, mapping or Study
        A study file, or a mapping with the same keys.
    file : path, optional
        A sweep file. The next four are its keys, and add to it.
    vary : mapping of str to sequence, optional
        The values to try, by the path of a protocol's or a source's key.
    variants : mapping of str to mapping, optional
        Named sets of changes.
    match_by : {"weights", "activations"}, default "weights"
    reference : int, optional
        The point, from 1, that the others are compared with; by default the study's own settings.
    recordings : sequence of str, optional
        The ids of those to analyse; all by default.
    jobs : int, optional
        Cores to use; all by default. No number depends on it.
    progress : Progress, optional
        Receives reports of progress. By default nothing is shown.

    Returns
    -------
    Sweep
        With the tables `points`, `synergies`, `weights`, `activations` and `statistics`.

    Examples
    --------
    >>> _ = synspec.simulate("gait", "walk.c3d", cycles=6)  # writes walk.yaml too
    >>> len(synspec.sweep("walk.yaml", vary={"rank.total": [90, 95]}).points)
    2
    """
    loaded, progress = load_study(study), progress or Progress()
    given = {"vary": vary, "variants": variants, "match_by": match_by, "reference": reference}
    path = Path(file) if file else None
    settings = load_sweep(path, {key: value for key, value in given.items() if value})
    points, folder = points_of(settings), path.parent if path else Path()
    if settings.match_by == "activations" and not loaded.protocol.traits.timeline.repeats:
        raise SynspecError(
            f"A {loaded.protocol.task} has no mean cycle to match activations on. Match by weights."
        )
    entries = _chosen(loaded, recordings)
    tabulator = Tabulator(settings)
    with TemporaryDirectory() as scratch:
        for done, entry in enumerate(entries, 1):
            reached = _reach(
                loaded, entry, points, folder, Path(scratch), jobs or cores(), progress
            )
            tabulator.add(entry.id, reached)
            progress.update("Recordings", done, len(entries))
    for subject, why in () if recordings else loaded.absent.items():
        tabulator.add(subject, [PointResult(point, error=why) for point in points])
    found = tabulator.tables(
        {e.id: f"{e.subject.id}{place_of(e.factors) or ''}" if e.subject else e.id for e in entries}
    )
    if all(found.points["reason"]):
        causes = list(dict.fromkeys(found.points["reason"].tolist()))[:_MOST_CAUSES]
        raise SynspecError("\n".join(["No setting of the sweep could be analysed.", *causes]))
    return found


def _chosen(study: Study, ids: Sequence[str]) -> list[RecordingEntry]:
    known = {fold(entry.id): entry for entry in study.recordings}
    for name in ids:
        if fold(name) not in known:
            options = suggest(name, [entry.id for entry in known.values()], noun="It has")
            raise SynspecError(f"The study has no recording '{name}'. {options}")
    return [known[name] for name in dict.fromkeys(map(fold, ids)) or known]


def _reach(
    study: Study,
    entry: RecordingEntry,
    points: Sequence[Point],
    folder: Path,
    scratch: Path,
    jobs: int,
    progress: Progress,
) -> list[PointResult]:
    """Analyse one recording at every point, keeping of each result only its means."""
    reached: dict[int, PointResult] = {}
    graphs: dict[int, Graph] = {}
    about: dict[int, tuple[Provenance, bool]] = {}
    inputs: dict[str, Inputs] = {}
    for index, point in enumerate(points):
        try:
            protocol, source = settings_at(point, study.protocol, entry.source, folder)
            if (key := source.model_dump_json()) not in inputs:
                inputs[key] = find_inputs(study.folder, entry.files, source)
            own = protocol.fingerprint == study.protocol.fingerprint and source == entry.source
            changed = entry.model_copy(update={"source": source})
            about[index] = provenance_of(protocol, changed, inputs[key]), own
            peers = [
                peer.model_copy(
                    update={"source": settings_at(point, study.protocol, peer.source, folder)[1]}
                )
                for peer in peers_of(protocol, entry, study.recordings)
            ]
            peaks = peaks_of(protocol, peers, study.folder, scratch)
            roots = roots_from_files(protocol, source, inputs[key], peaks=peaks)
            graphs[index] = build_graph(protocol, source, roots)
        except Exception as error:
            reached[index] = PointResult(point, error=explain(error))
    cache = StepCache(graphs)
    for index in cache.turns():
        provenance, own = about[index]
        try:
            reached[index] = keep_of(
                points[index],
                compute(graphs[index], provenance, jobs=jobs, progress=progress, cache=cache),
                own=own,
            )
        except Exception as error:
            reached[index] = PointResult(points[index], error=explain(error))
        progress.update("Points", len(reached), len(points))
    return [reached[index] for index in range(len(points))]
