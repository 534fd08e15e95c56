"""Analyse a recording in stages, so that a click shows its effect before all is computed.

The steps are those of a run. Their values are kept, so an edit recomputes only what follows it.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, TypeAlias

from synspec.app.whole_file import WholeFile, sets_in
from synspec.errors import SynspecError
from synspec.graph.cycles.common import CycleSurvey
from synspec.graph.cycles.sources import gather, survey_trials
from synspec.graph.edits import edited_events
from synspec.graph.executor import evaluate
from synspec.graph.interpreter import Graph, build_graph
from synspec.graph.nodes import Context, Node, Progress, in_order
from synspec.graph.reading.devices import read_devices
from synspec.graph.reading.inputs import Inputs, expand, find_inputs
from synspec.graph.reading.parts import Part, parts_of
from synspec.graph.reading.roots import roots_from_files
from synspec.graph.results import compute, provenance_of
from synspec.graph.synergies.factorization import add_fits
from synspec.graph.values import Matrix, Segments, Trials
from synspec.model.flags import Flag
from synspec.model.result import Analysis, Result
from synspec.model.trial import Segment, Trial
from synspec.spec.cycle_sources import CycleSource, FromEvents
from synspec.spec.cycles import Cycles
from synspec.spec.edits import Edits, EventKind
from synspec.spec.fixes import for_study
from synspec.spec.protocol import Protocol
from synspec.spec.study import RecordingEntry
from synspec.spec.study_loading import Study
from synspec.spec.trial_source import TrialsFromFiles
from synspec.study.other_recordings import evidence_from, to_compare_with
from synspec.study.outcomes import explain
from synspec.study.resume import MEAN_CYCLES, PEAKS
from synspec.study.subject_scale import peaks_of, peers_of

_LET_GO = object()
Missing: TypeAlias = Literal["", "path", "rate_hz", "channels", "cycles"]


class KeptSteps(dict[str, tuple[Any, Context]]):
    """A `Cache` that lets go of the signals between two filters, each as large as the recording."""

    def __init__(self) -> None:
        super().__init__()
        self._sole_inputs: dict[str, list[Node[Any]]] = {}

    def turn_to(self, graph: Graph) -> None:
        """Forget the steps that a graph lacks, and those to be run again for their values."""
        nodes = in_order(graph.ends)
        for key in self.keys() - {node.key for node in nodes}:
            del self[key]
        for node in reversed(nodes):
            for source in node.inputs if node.key not in self else ():
                if source.key in self and self[source.key][0] is _LET_GO:
                    del self[source.key]
        users = Counter(own.key for node in nodes for own in node.inputs)
        users.update(end.key for end in graph.ends)
        self._sole_inputs = {n.key: [own for own in n.inputs if users[own.key] == 1] for n in nodes}

    def __setitem__(self, key: str, value: tuple[Any, Context]) -> None:
        super().__setitem__(key, value)
        for source in self._sole_inputs.get(key, ()):
            if _is_signals(value[0]) and _is_signals(self[source.key][0]):
                super().__setitem__(source.key, (_LET_GO, self[source.key][1]))


@dataclass(frozen=True)
class Preview:
    """What is known so far of one recording.

    Attributes
    ----------
    cuts : tuple of Matrix
        Each analysis's envelopes, with a block for each kept segment.
    events : tuple of dict
        Each file's strikes and toe-offs after the edits, on its own clock.
    analyses : tuple of Analysis
        Until they are `ranked`, they have only the rank that was chosen before the edit.
    error : str
        Why no more can be computed.
    missing : str
        The key of the source whose lack is the cause of that, if it is one that the page asks for.
    """

    trials: Trials = ()
    segments: Segments = ()
    events: tuple[dict[EventKind, list[float]], ...] = ()
    cuts: tuple[Matrix, ...] = ()
    flags: tuple[Flag, ...] = ()
    warnings: tuple[str, ...] = ()
    analyses: tuple[Analysis, ...] = ()
    ranked: bool = False
    result: Result | None = None
    error: str = ""
    missing: Missing = ""


@dataclass
class Previewer:
    """Previews one recording after another. Only the last one's steps are kept."""

    jobs: int = 1
    _steps: KeptSteps = field(default_factory=KeptSteps)
    _inputs: tuple[object, Inputs] = (None, Inputs())
    _read: tuple[object, WholeFile | None] = (None, None)
    _surveyed: tuple[object, Trials, list[CycleSurvey | None]] = (None, (), [])
    _last: tuple[object, dict[str, Analysis]] = (None, {})

    def stages(
        self, study: Study, entry: RecordingEntry, out: Path, progress: Progress
    ) -> Iterator[Preview]:
        """Yield the segments and flags, then the synergies, then the whole result."""
        protocol, found, graph = study.protocol, Preview(), None
        options: dict[str, Any] = {"jobs": self.jobs, "progress": progress, "cache": self._steps}
        try:
            for problem in entry.source.conflicts(protocol):
                raise SynspecError(str(problem))
            inputs = self.inputs(study, entry)
            peers = peers_of(protocol, entry, study.recordings)
            peaks = peaks_of(protocol, peers, study.folder, out / PEAKS)
            others = to_compare_with(protocol, entry, study.recordings)
            evidence = evidence_from(protocol, entry, others, study.folder, out / MEAN_CYCLES)
            roots = roots_from_files(protocol, entry.source, inputs, None, peaks, evidence)
            graph = build_graph(protocol, entry.source, roots)
            self._steps.turn_to(graph)
            task = import_module(f"synspec.graph.tasks.{protocol.task}")
            matrices = task.add_matrices(protocol, entry.source, graph.checked, roots)
            evaluate([*graph.guards, *matrices.values(), *_before_fits(graph)], **options)
            yield (found := self._gathered(protocol, entry, graph))
            owner, last = self._last
            fitted = all(node.key in self._steps for node in graph.fits.values())
            same = owner == (entry.id, protocol.factorization) and not fitted
            if same and (quick := self._refitted(protocol, matrices, last, options)):
                yield (found := replace(found, analyses=quick))
            done = evaluate(list(graph.analyses.values()), **options)
            last = {name: done[node] for name, node in graph.analyses.items() if node in done}
            self._last = (entry.id, protocol.factorization), last
            yield (found := replace(found, analyses=tuple(last.values()), ranked=True))
            result = compute(graph, provenance_of(protocol, entry, inputs), **options)
            yield replace(found, result=result, flags=result.flags, warnings=result.warnings)
        except Exception as error:
            found = self._gathered(protocol, entry, graph) if graph else found
            yield replace(found, error=explain(error), missing=self._missing(study, entry, found))

    def inputs(self, study: Study, entry: RecordingEntry) -> Inputs:
        """Find a recording's files. They are hashed again only if one of them has changed."""
        edits = Edits(leave_out=entry.source.edits.leave_out)
        source = entry.source.model_copy(update={"edits": edits, "accept": {}})
        about = expand(study.folder, [*entry.files, *source.reference]), source
        if self._inputs[0] != (about, _stamps(self._inputs[1])):
            inputs = find_inputs(study.folder, entry.files, source)
            self._inputs = (about, _stamps(inputs)), inputs
        return self._inputs[1]

    @property
    def file_names(self) -> tuple[str, ...]:
        """The last recording's data files, with those that it leaves out."""
        return tuple(files.data.file.name for files in self._inputs[1].trials)

    def parts(self, study: Study, entry: RecordingEntry) -> list[Part]:
        """List what is read as a recording's trials, even if their table of events is lost."""
        source = entry.source
        try:
            inputs = self.inputs(study, entry)
        except SynspecError:
            bare = {"cycles": FromEvents(), "trials": TrialsFromFiles(), "reference": ()}
            source = source.model_copy(update=bare)
            inputs = find_inputs(study.folder, entry.files, source)
        return parts_of(Context(), inputs.trials, source, source.edits)

    def whole_file(self, study: Study, entry: RecordingEntry, index: int = 0) -> WholeFile:
        """Read all the channels of one of a recording's files, whether they are mapped or not."""
        parts, bursts = self.parts(study, entry), study.protocol.traits.rests
        name, files, own = parts[min(index, len(parts) - 1)]
        companions = [other for other in files.companions if other.file.role != "events"]
        key = files.data, companions, own.read_options(), own.devices, own.trigger, own.alignment
        if self._read[0] != (key, bursts) or self._read[1] is None:
            recording = read_devices(Context(), files, own, untimed=True)[0]
            self._read = (key, bursts), WholeFile(name, files.data.path, recording, bursts)
        assert self._read[1] is not None
        return self._read[1]

    def _missing(self, study: Study, entry: RecordingEntry, found: Preview) -> Missing:
        """Find out whether an analysis failed for lack of something that the page can ask for."""
        protocol, source = study.protocol, entry.source
        try:
            parts = self.parts(study, entry)
        except SynspecError:
            return ""
        for index, part in enumerate(parts[:1] if found.trials else parts):
            try:
                whole = self.whole_file(study, entry, index)
            except SynspecError:
                return "path" if sets_in(part.files.data.path, source.format) else ""
            if whole.untimed and (protocol.input == "raw" or not protocol.traits.separate_trials):
                return "rate_hz"
            if len(source.mapped) < protocol.min_muscles:
                return "channels"
            if protocol.traits.cyclic and not found.trials:
                if part.source.cycles.from_ != source.cycles.from_:  # its table is lost
                    return "cycles"
                try:
                    gather(part.source.cycles, whole.recording, part.files, source.side)
                except SynspecError:
                    return "cycles"
        surveys = self._surveyed[2] if found.trials and protocol.traits.cyclic else []
        strikes = (len(own.get("strike", ())) for own in found.events)
        return "cycles" if surveys and max(strikes) < 2 else ""

    def _events(
        self, protocol: Protocol, entry: RecordingEntry, trials: Trials
    ) -> tuple[dict[EventKind, list[float]], ...]:
        rules, source = protocol.segmentation, entry.source
        if not (trials and isinstance(rules, Cycles)):
            return tuple({} for _ in trials)
        if self._surveyed[0] != (source.cycles, rules) or self._surveyed[1] is not trials:
            self._surveyed = (source.cycles, rules), trials, _surveys(source.cycles, trials, rules)
        events: list[dict[EventKind, list[float]]] = [{} for _ in trials]
        for index, found in enumerate(self._surveyed[2]):
            zero = trials[index].aux.clock_start_s
            if found is None:
                continue
            kinds: dict[EventKind, list[float]] = {
                "strike": found.events.strikes_s,
                "toe_off": found.events.toe_offs_s,
            }
            with suppress(SynspecError):
                events[index] = {
                    kind: [t + zero for t in edited_events(source.edits, kind, own, trials, index)]
                    for kind, own in kinds.items()
                }
        return tuple(events)

    def _refitted(
        self,
        protocol: Protocol,
        matrices: dict[str, Node[Matrix]],
        last: dict[str, Analysis],
        options: dict[str, Any],
    ) -> tuple[Analysis, ...]:
        """Factorize at the last rank alone. No fit depends on which other ranks are fitted."""
        analyses = []
        for name, old in last.items():
            matrix = self._steps[matrices[name].key][0] if name in matrices else None
            if not (isinstance(matrix, Matrix) and matrix.muscles == old.muscles and old.rank):
                return ()
            if not old.traits.spatial:
                return ()
            settings = protocol.factorization.model_copy(update={"ranks": (old.rank, old.rank)})
            node = add_fits(protocol.model_copy(update={"factorization": settings}), matrices[name])
            fits = evaluate([node], **options)[node]
            own = {"segments": matrix.segments, "points": matrix.points, "fits": fits}
            analyses.append(replace(old, envelopes=matrix.envelopes, **own))  # type: ignore[arg-type]
        return tuple(analyses)

    def _gathered(self, protocol: Protocol, entry: RecordingEntry, graph: Graph) -> Preview:
        """Pick what there is to show from the steps that ran, which after an error is not all."""
        ran = [self._steps[node.key] for node in in_order(graph.ends) if node.key in self._steps]
        trials = self._steps.get(graph.roots.trials.key, [()])[0]
        cuts: dict[str, Matrix] = {}
        segments: Segments = ()
        for value, _ in ran:
            if isinstance(value, Matrix):
                cuts.setdefault(value.analysis, value)
            elif isinstance(value, tuple) and value and isinstance(value[0], Segment):
                segments = value
        every = [segment for cut in cuts.values() for segment in cut.segments] or segments
        once = {(s.trial, s.start_s): s for s in sorted(every, key=lambda segment: segment.kept)}
        flags = [
            for_study(flag, protocol, entry.source, entry.id)
            for flag in dict.fromkeys(flag for _, context in ran for flag in context.flags)
        ]
        accept: dict[Any, str] = entry.source.accept
        return Preview(
            trials,
            tuple(once[place] for place in sorted(once)),
            self._events(protocol, entry, trials),
            tuple(cuts.values()),
            tuple(replace(flag, accepted=accept.get(flag.code, "")) for flag in flags),
            tuple(dict.fromkeys(warning for _, context in ran for warning in context.warnings)),
        )


def _before_fits(graph: Graph) -> list[Node[None]]:
    """List the further steps that need no factorization. Nearly all flags come from those."""
    fits = {node.key for node in graph.fits.values()}
    return [end for end in graph.extensions if not fits & {n.key for n in in_order([end])}]


def _stamps(inputs: Inputs) -> object:
    with suppress(OSError):
        return [((own := f.path.stat()).st_mtime_ns, own.st_size) for f in inputs.located()]
    return None


def _surveys(source: CycleSource, trials: Trials, rules: Cycles) -> list[CycleSurvey | None]:
    """Find the events of each file in which that is possible."""
    try:
        return [*survey_trials(source, trials, rules)]
    except SynspecError:
        if len(trials) == 1:
            return [None]
        return [_surveys(source, (trial,), rules)[0] for trial in trials]


def _is_signals(value: object) -> bool:
    return isinstance(value, tuple) and bool(value) and isinstance(value[0], Trial)
