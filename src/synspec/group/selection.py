"""Find what is to be compared, and name the results that no longer stand for a recording."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path

from synspec.conform.stored import ResultHandle, Results, as_items, find_runs, stored_source
from synspec.errors import FormatError, SpecError
from synspec.formats.files import from_disk
from synspec.group.members import WEIGHTS_ENDING
from synspec.model.flags import FLAGS_TABLE
from synspec.model.result import OUTDATED, Result
from synspec.study.outdated import RunFolder, read_run_folder


@dataclass(frozen=True)
class Candidate:
    """A result that may be compared. `brief` is that result without its signals."""

    handle: ResultHandle
    brief: Result
    primary_outcome: str


def find_members(given: Results) -> tuple[list[ResultHandle], list[Path]]:
    """List the results, and the tables of other programs' weights."""
    results: list[Result | Path] = []
    tables = []
    for path in as_items(given):
        if isinstance(path, Result):
            results.append(path)
        elif path.name.endswith(WEIGHTS_ENDING):
            tables.append(path)
        elif path.is_dir() and not any(path.rglob("*.nwb")) and (inside := _tables_in(path)):
            tables += inside
        else:
            results.append(path)
    return find_runs(results), list(dict.fromkeys(tables))


def _tables_in(folder: Path) -> list[Path]:
    """List the tables of weights, but for those of an earlier comparison or sweep."""
    ours = [
        kind + WEIGHTS_ENDING for kind in ("compare", "sweep") if (folder / f"{kind}.json").exists()
    ]
    return sorted(file for file in folder.glob(f"*{WEIGHTS_ENDING}") if file.name not in ours)


def admit(handles: Sequence[ResultHandle], warnings: list[str]) -> Iterator[Candidate]:
    """Yield the results that are whole, unedited and current, each analysis of the data once."""
    # Pseudonyms sort at random, so a folder of shared copies is put back in its site's order.
    for _, own in groupby(_admitted(handles, warnings), lambda found: found.handle.path.parent):
        yield from sorted(own, key=_place_at_site)


def _place_at_site(found: Candidate) -> int:
    shared = found.brief.provenance.shared
    return shared.order if shared and not found.handle.named else 0


def _admitted(handles: Sequence[ResultHandle], warnings: list[str]) -> Iterator[Candidate]:
    folders = cache(read_run_folder)
    first: dict[object, ResultHandle] = {}
    for handle in handles:
        try:
            brief = handle.load(signals=False, audit=True, tables=[FLAGS_TABLE])
        except FormatError as error:
            if handle.named and not handle.path.exists():
                raise
            warnings.append(f"{handle.path} is left out: {error}")
            continue
        folder = RunFolder() if handle.held else folders(handle.path.parent)
        about = brief.provenance
        key = about.fingerprint, tuple(f.sha256 for f in about.inputs), _reading(brief)
        why = _fault(handle, brief, folder)
        if not why and (twin := first.setdefault(key, handle)) is not handle:
            why = f"it is the same analysis of the same data as {twin.path}."
        if why:
            warnings.append(f"{handle.path} is left out: {why}")
        else:
            yield Candidate(handle, brief, folder.primary_outcome(brief))


def _reading(result: Result) -> str:
    """Spell how a result's files were read, alike for releases whose studies have other keys."""
    if shared := result.provenance.shared:
        return shared.reading
    try:
        return repr(stored_source(result).model_dump(exclude_defaults=True))
    except SpecError:
        return repr(result.provenance.source)


def _fault(handle: ResultHandle, brief: Result, folder: RunFolder) -> str:
    parent = handle.path.parent.name
    if parent.startswith(".") and parent.endswith(".part"):
        return "a run that was stopped left it half-written."
    if brief.edits:
        return f"it was edited after its run. {brief.edits[0]} Run its study again."
    name, known = from_disk(handle.path.stem), folder.outcomes
    if name != brief.recording and (name in known or brief.recording in known):
        return f"it was renamed, and holds the recording '{brief.recording}'. Run its study again."
    if reason := folder.outdated(brief, handle.path):
        return f"{OUTDATED[reason]}. To use it, run a study that has this recording."
    return ""
