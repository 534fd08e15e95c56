"""Recompute a result from what it holds, and compare."""

from dataclasses import asdict, dataclass, replace
from inspect import get_annotations
from os import PathLike
from pathlib import Path
from typing import Any

from synspec.conform.agreement import TOLERANCES, Agreement
from synspec.conform.fits import compare_fits
from synspec.conform.originals import ChangedInputError, as_inputs, find_originals
from synspec.conform.runs import false_fingerprint, stored_protocol, stored_source
from synspec.errors import SynspecError, listing
from synspec.formats.files import Paths, as_paths
from synspec.formats.results import load_result
from synspec.graph.interpreter import Graph, Roots, build_graph, roots_from_files
from synspec.graph.nodes import Context, Node, Progress, given, step
from synspec.graph.results import compute, versions
from synspec.graph.values import Fits
from synspec.methods.parallel import cores
from synspec.model.result import Result


@dataclass(frozen=True)
class Verification:
    """What recomputing a result showed.

    Attributes
    ----------
    basis : str
        "stored signals" or "original files"; empty if nothing could be recomputed.
    problems : tuple of str
        What differs. The result is verified if there is none.
    gaps : dict of str to float
        The largest difference in each measure of `agreement.TOLERANCES`; infinite where the two
        sides cannot be compared.
    """

    recording: str
    basis: str
    problems: tuple[str, ...]
    notes: tuple[str, ...]
    gaps: dict[str, float]

    @property
    def passed(self) -> bool:
        """Whether nothing was edited, and everything was recomputed within its tolerance."""
        return not self.problems

    def summary(self) -> dict[str, Any]:
        """Give everything as plain data, as ``synspec verify --json`` prints it."""
        gaps = {
            measure: {
                "largest": gap if gap < float("inf") else None,
                "tolerance": TOLERANCES[measure],
            }
            for measure, gap in self.gaps.items()
        }
        return {"passed": self.passed, **asdict(self), "gaps": gaps}


def verify(
    path: str | PathLike[str],
    data: Paths = (),
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Look for edits to a result, recompute it, and compare.

    Parameters
    ----------
    data
        Files or folders that hold the original files, which are matched by hash. With them, the
        result is recomputed from those, and its stored raw signals are held to them too.
    """
    stored = load_result(path, audit=True)
    places = as_paths(data)
    found = Agreement(problems=list(stored.edits or ()))
    from_files, basis = bool(places) or not stored.trials, ""
    try:
        graph = _graph(stored, Path(path), places, from_files, found)
    except SynspecError as error:
        # A sound result that lacks its files, or needs a newer synspec, is not shown to be wrong.
        if not (found.problems or isinstance(error, ChangedInputError)):
            raise
        found.problems.append(f"It cannot be recomputed. {error}")
    else:
        try:
            again = compute(graph, stored.provenance, jobs=jobs or cores(), progress=progress)
        except (ValueError, ArithmeticError, LookupError) as error:
            # An edit can leave values that no reader lets through, such as a rate of 0.
            if not (found.problems or isinstance(error, SynspecError)):
                raise
            found.problems.append(f"Recomputing it fails. {error}")
        else:
            basis = "original files" if from_files else "stored signals"
            # Devices were aligned as they were read, so only their files can give that table again.
            tables = {n: t for n, t in stored.tables.items() if from_files or n != "alignment"}
            found.result(replace(stored, tables=tables), again)
            if from_files and stored.trials:
                found.signals(stored.trials + stored.references, again.trials + again.references)
    then = stored.provenance.versions
    if moved := [f"{n} {then.get(n)} (now {v})" for n, v in versions().items() if then.get(n) != v]:
        found.notes.append(f"The result was made with other versions: {listing(moved)}.")
    gaps = {measure: float(found.gaps[measure]) for measure in TOLERANCES if measure in found.gaps}
    return Verification(stored.recording, basis, tuple(found.problems), tuple(found.notes), gaps)


def _graph(
    stored: Result, path: Path, places: list[Path], from_files: bool, found: Agreement
) -> Graph:
    protocol = stored_protocol(stored, path.name)
    if problem := false_fingerprint(stored, protocol):
        found.problems.append(problem)
    source = stored_source(stored, path.name)
    for conflict in source.conflicts(protocol):
        raise SynspecError(f"The stored source does not suit the stored protocol. {conflict}")
    needed = [file for file in stored.provenance.inputs if from_files or file.role == "weights"]
    inputs = as_inputs(find_originals(needed, path, places))
    if from_files:
        roots = roots_from_files(protocol, source, inputs)
    else:
        trials = given("stored signals", stored.trials)
        roots = Roots(trials, given("stored references", stored.references), inputs.weights)
    graph = build_graph(protocol, source, roots)

    def compared(context: Context, name: str, fits: Fits) -> Fits:
        # Going on with the stored fits lets the rank and the tables be held to a narrow tolerance,
        # even where this CPU lands on another of several equally good fits.
        own = stored.analyses.get(name)
        sound = own and compare_fits(found, protocol.factorization, name, own, fits)
        return own.fits if own and sound else fits

    def rerouted(node: Node[Any], name: str) -> Node[Any]:
        if get_annotations(node.function).get("return") == Fits:
            return step("compare fits", compared, name, node)
        return replace(node, inputs=tuple(rerouted(source, name) for source in node.inputs))

    return replace(
        graph, analyses={name: rerouted(end, name) for name, end in graph.analyses.items()}
    )
