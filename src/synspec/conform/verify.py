"""Recompute a result from what it holds, and compare."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from synspec.conform.agreement import TOLERANCES, Agreement
from synspec.conform.earlier_rules import by_earlier_rules, with_earlier_functions
from synspec.conform.fits import compare_fits
from synspec.conform.from_envelopes import recomputed
from synspec.conform.originals import ChangedInputError, as_inputs, find_originals
from synspec.conform.stored import (
    ResultHandle,
    Results,
    false_fingerprint,
    find_runs,
    stored_protocol,
    stored_source,
)
from synspec.errors import SpecError, SynspecError, listing
from synspec.formats.files import Paths, as_paths
from synspec.graph.catalog import kind_of
from synspec.graph.cycles.corrections import known_faults
from synspec.graph.interpreter import Graph, build_graph
from synspec.graph.nodes import Context, Node, Progress, given, step
from synspec.graph.reading.roots import Roots, roots_from_files
from synspec.graph.results import compute, versions
from synspec.graph.scale import SUBJECT_PEAKS, peaks_in
from synspec.graph.tasks.gait.landings import LANDINGS_TABLE
from synspec.graph.tasks.gait.swaps import MISMATCHES_TABLE
from synspec.graph.values import Fits
from synspec.methods.parallel import cores
from synspec.model.result import NotAResultError, Result, SharedCopy
from synspec.spec.protocol import Protocol

ENVELOPES_BASIS = "envelopes"


@dataclass(frozen=True)
class Verification:
    """What recomputing a result showed.

    Attributes
    ----------
    basis : str
        "stored signals", "original files", or for a shared copy "envelopes"; empty if nothing could
        be recomputed.
    problems : tuple of str
        What differs. The result is verified if there is none.
    gaps : dict of str to float
        The largest difference in each measure of `agreement.TOLERANCES`; infinite where the two
        sides cannot be compared.
    additions : tuple of str
        What this release would add to the result. That is no difference.
    """

    recording: str
    basis: str
    problems: tuple[str, ...]
    notes: tuple[str, ...]
    gaps: dict[str, float]
    additions: tuple[str, ...] = ()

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


@dataclass(frozen=True)
class Verifications:
    """What recomputing several results showed, by each one's path."""

    results: dict[str, Verification]

    @property
    def passed(self) -> bool:
        """Whether every result is verified."""
        return all(found.passed for found in self.results.values())

    @property
    def problems(self) -> tuple[str, ...]:
        """Every result's problems, each after its path."""
        return tuple(f"{name}: {p}" for name, own in self.results.items() for p in own.problems)

    def summary(self) -> dict[str, Any]:
        """Give everything as plain data, as ``synspec verify --json`` prints it."""
        results = [{"file": name, **found.summary()} for name, found in self.results.items()]
        return {"passed": self.passed, "results": results}


def verify(
    path: Results, data: Paths = (), *, jobs: int | None = None, progress: Progress | None = None
) -> Verification | Verifications:
    """Look for edits to a result, recompute it, and compare.

    Parameters
    ----------
    path : Result, path, or a list of them
        A path is of a result, or of a folder of them.
    data : path or list of path, optional
        Where the original files are. They are matched by hash, the result is recomputed from them,
        and its stored raw signals are held to them too.
    jobs : int, optional
        Cores to use; all by default. No number depends on it.
    progress : Progress, optional
        Receives reports of progress. By default nothing is shown.

    Returns
    -------
    Verification
        With `passed` and `problems`. For a folder or a list, a Verifications, which has those too,
        and each one's own in `results`.

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=10).recording
    >>> result = synspec.analyze(walk, "gait-clinical", {"side": "right"}, id="anna")
    >>> synspec.verify(result).problems
    ()
    """
    handles = find_runs(path)
    if isinstance(path, Result | str | PathLike) and handles[0].named:
        return verify_one(handles[0], data, jobs, progress)
    results, causes = {}, []
    for handle in handles:
        try:
            results[str(handle.path)] = verify_one(handle, data, jobs, progress)
        except SynspecError as error:
            causes.append(str(error))
            if handle.named or not isinstance(error, NotAResultError):
                results[str(handle.path)] = Verification("", "", (str(error),), (), {})
    if len(causes) == len(handles):
        raise SynspecError("\n".join(causes) or "Name a result, or a folder of results.")
    return Verifications(results)


def verify_one(
    handle: ResultHandle, data: Paths, jobs: int | None, progress: Progress | None = None
) -> Verification:
    """Verify a single result or shared copy."""
    stored, places = handle.load(audit=True), as_paths(data)
    found = Agreement(problems=list(stored.edits or ()))
    if not stored.provenance.shared:
        basis = _from_signals(stored, handle.path, places, found, jobs or cores(), progress)
    elif places:
        raise SynspecError(
            f"{handle.path} is a shared copy, which does not say how its data files are read. "
            "Leave out `--data`, or verify the result from which it was made."
        )
    else:
        basis = _from_envelopes(stored, stored.provenance.shared, found, jobs or cores(), progress)
    if stored.unaudited:
        found.notes.append(
            "Every object in the file has a new id, as after an export, and this result's "
            "checksums include the old ids. So an edit of its signals and tables could be found "
            "only by recomputing."
        )
    if basis and by_earlier_rules(stored):
        found.notes.append(
            "The result is from an earlier release, and was verified by that release's rules for "
            "clipping and gait functions. Run the study again to apply today's rules."
        )
    then = stored.provenance.versions
    if moved := [f"{n} {then.get(n)} (now {v})" for n, v in versions().items() if then.get(n) != v]:
        found.notes.append(f"The result was made with other versions: {listing(moved)}.")
    gaps = {measure: float(found.gaps[measure]) for measure in TOLERANCES if measure in found.gaps}
    problems, notes, additions = map(tuple, (found.problems, found.notes, found.additions))
    return Verification(stored.recording, basis, problems, notes, gaps, additions)


def _from_envelopes(
    stored: Result, copy: SharedCopy, found: Agreement, jobs: int, progress: Progress | None
) -> str:
    """Compare a shared copy with what its envelopes give. Give the basis, as `_from_signals`."""
    try:
        protocol = stored_protocol(stored)
        found.problems += filter(None, [false_fingerprint(stored, protocol)])
        again = recomputed(stored, _compared(stored, protocol, found), jobs=jobs, progress=progress)
    except (ValueError, ArithmeticError, LookupError, SynspecError) as error:
        if isinstance(error, SpecError) and not found.problems:
            raise
        found.problems.append(f"Recomputing it fails. {error}")
        return ""
    if by_earlier_rules(stored):
        again = with_earlier_functions(again, protocol)
    found.from_envelopes(stored, again, protocol)
    found.notes.append(
        f"This is a shared copy. It records that its site verified the full result from the "
        f"{copy.verified_from}, with synspec {copy.verified_by}. That record is not a signature."
    )
    return ENVELOPES_BASIS


def _from_signals(
    stored: Result,
    path: Path,
    places: list[Path],
    found: Agreement,
    jobs: int,
    progress: Progress | None,
) -> str:
    """Compare a result with its recomputation. Give what that was from; empty if it failed."""
    from_files, basis = bool(places) or not stored.trials, ""
    try:
        graph = _graph(stored, path, places, from_files, found)
    except SynspecError as error:
        # A sound result that lacks its files, or needs a newer synspec, is not shown to be wrong.
        if not (found.problems or isinstance(error, ChangedInputError)):
            raise
        found.problems.append(f"It cannot be recomputed. {error}")
    else:
        try:
            again = compute(graph, stored.provenance, jobs=jobs, progress=progress)
        except (ValueError, ArithmeticError, LookupError) as error:
            # An edit can leave values that no reader lets through, such as a rate of 0.
            if not (found.problems or isinstance(error, SynspecError)):
                raise
            found.problems += known_faults(stored, stored.trials)
            found.problems.append(f"Recomputing it fails. {error}")
        else:
            basis = "original files" if from_files else "stored signals"
            tables = {
                n: t for n, t in stored.tables.items() if from_files or not kind_of(n).needs_files
            }
            if graph.roots.earlier_rules:
                again = with_earlier_functions(again, graph.protocol)
            found.result(replace(stored, tables=tables), again)
            if from_files and stored.trials:
                found.signals(stored.trials + stored.references, again.trials + again.references)
    return basis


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
    if any(source.delays_ms().values()):
        found.notes.append(
            "The EMG delay that the study declares was corrected again: "
            f"{source.delay_in_words(stored.muscles)}. Whether that value is right cannot be "
            "verified."
        )
    if peaks := peaks_in(stored.tables.get(SUBJECT_PEAKS)):
        others = listing(dict.fromkeys(peak.recording for peak in peaks))
        found.notes.append(f"The peaks of {others}, which share the scale, are taken as stored.")
    if from_files:
        roots = roots_from_files(protocol, source, inputs, peaks=peaks)
    else:
        trials = given("stored signals", stored.trials)
        references = given("stored references", stored.references)
        roots = Roots(trials, references, inputs.weights, peaks)
    # The evidence of other recordings is taken as stored, and without the files so is theirs.
    taken = (MISMATCHES_TABLE,) if from_files else (MISMATCHES_TABLE, LANDINGS_TABLE)
    evidence = {name: stored.tables[name] for name in taken if name in stored.tables}
    roots = replace(roots, evidence=evidence, earlier_rules=by_earlier_rules(stored))
    return build_graph(protocol, source, roots).with_fits(_compared(stored, protocol, found))


def _compared(
    stored: Result, protocol: Protocol, found: Agreement
) -> Callable[[str, Node[Fits]], Node[Fits]]:
    """Give what adds the step that compares an analysis's recomputed fits with the stored ones."""

    def compared(context: Context, name: str, fits: Fits) -> Fits:
        # Going on with the stored fits lets the rank and the tables be held to a narrow tolerance,
        # even where this CPU lands on another of several equally good fits.
        own = stored.analyses.get(name)
        sound = own and compare_fits(found, protocol.factorization, name, own, fits)
        return own.fits if own and sound else fits

    return lambda name, fits: step("compare fits", compared, name, fits)
