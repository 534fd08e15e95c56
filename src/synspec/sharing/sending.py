"""Verify a site's results, and write their copies into the folder that is to be sent."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from synspec._version import __version__
from synspec.conform.stored import ResultHandle, Results, find_runs, stored_protocol
from synspec.conform.verify import verify_one
from synspec.errors import DataError, FormatError, SynspecError, count, listing
from synspec.formats.files import Paths, atomic, is_helper_file
from synspec.formats.plugins import service
from synspec.formats.results import load_result
from synspec.graph.nodes import Progress
from synspec.graph.tasks.trials.labels import TABLE as LABELS_TABLE
from synspec.group.selection import Candidate, admit
from synspec.group.subjects import SubjectRegistry
from synspec.model.result import NotAResultError, Provenance, Result, SharedCopy
from synspec.sharing.copies import Identity, shared_copy
from synspec.sharing.fields import SharedFields, choose_fields
from synspec.sharing.key import SiteKey, load_key, save_key
from synspec.spec.protocol import Protocol
from synspec.study.outdated import read_run_folder

PAGE = "what-is-shared.html"
MOST_RESULTS = 2000


@dataclass
class Sharing:
    """What `share` did.

    Attributes
    ----------
    copies : dict of str to Path
        Each copy that was written, by its result's path.
    failed : dict of str to str
        The results that are damaged or did not pass `verify`, each with the reason.
    key : Path
        The file that links pseudonyms to people. It must stay at the site.
    page : Path
        The page that lists what leaves.
    """

    key: Path
    new_key: bool
    page: Path
    fields: SharedFields
    copies: dict[str, Path] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Sharing: {count(len(self.copies), 'copy')}, {len(self.failed)} failed>"

    def summary(self) -> dict[str, Any]:
        """Give everything as plain data, as ``synspec share --json`` prints it."""
        return {
            "copies": {result: str(copy) for result, copy in self.copies.items()},
            "failed": self.failed,
            "key": str(self.key),
            "page": str(self.page),
            "subject_fields": self.fields.subject,
            "factors": self.fields.factors,
            "trial_labels": self.fields.labels,
            "factors_that_stay": self.fields.staying,
            "warnings": self.warnings,
        }


def write_copies(
    results: Results,
    out: Path,
    *,
    standard: Protocol | None,
    keep: Sequence[str],
    key_file: Path,
    data: Paths,
    jobs: int | None,
    progress: Progress,
) -> Sharing:
    """Write the copies and the key. The arguments are those of `synspec.share`."""
    handles, warnings = find_runs(results), list[str]()
    if len(handles) > MOST_RESULTS:
        raise DataError(f"At most {MOST_RESULTS} results can be shared at once.")
    if out.is_file():
        raise FormatError(f"{out} is a file. Name a folder for the copies.")
    if key_file.resolve().is_relative_to(out.resolve()):
        raise FormatError(
            f"The key {key_file} would be inside {out}, and be sent with the copies. Choose "
            "another folder for the copies, or another place for the key with `--key`."
        )
    key = load_key(key_file)
    earlier = copies_in(out, warnings)
    records = (copy.provenance.shared for copy in earlier.values())
    if any(record and record.key_id != key.id for record in records):
        raise FormatError(
            f"The copies in {out} were made with another key than {key_file}, so one person would "
            "get two pseudonyms. Name that key with `--key`, or use an empty folder."
        )
    own_copies = {path.resolve() for path in earlier}
    handles = [h for h in handles if h.named or h.path.resolve() not in own_copies]
    candidates = [*admit(handles, warnings)]
    if copies := [str(c.handle.path) for c in candidates if c.brief.provenance.shared]:
        raise DataError(
            f"These are shared copies already: {listing(copies, most=3)}. Name only the results "
            "that `synspec run` wrote."
        )
    fields = fields_of(candidates, keep, standard)
    done = Sharing(key_file, not key_file.exists(), out / PAGE, fields, warnings=warnings)
    admitted = {id(candidate.handle) for candidate in candidates}
    replaced = [*_left_behind([h for h in handles if id(h) not in admitted], done.failed)]
    identities, orders = _identities(candidates, key), _orders(candidates, fields)
    if candidates:
        save_key(key, key_file)  # before any copy, so that none is ever without its entry
    for number, (candidate, identity) in enumerate(zip(candidates, identities, strict=True)):
        progress.update("Sharing", number, len(candidates))
        name, about = str(candidate.handle.path), candidate.brief.provenance
        try:
            record = SharedCopy(
                verified_from=_verified_from(candidate.handle, data, jobs),
                verified_by=__version__,
                key_id=key.id,
                reading=key.digest(about.source),
                order=orders[number],
            )
        except SynspecError as error:
            done.failed[name] = str(error)
            continue
        stated = replace(about, primary_outcome=candidate.primary_outcome)
        result = replace(candidate.handle.load(), provenance=stated)
        copy = shared_copy(result, identity, fields, record, standard, warnings)
        done.copies[name] = out / f"{identity.recording}.nwb"
        with atomic(done.copies[name]) as scratch:
            service("write_result")(copy, scratch)
        replaced.append(about)
    progress.update("Sharing", len(candidates), len(candidates))
    removed = _remove_outdated(earlier, replaced, key, done)
    if not (done.copies or done.failed or removed):
        raise DataError("\n".join(["There is no result to share.", *warnings]))
    done.warnings = list(dict.fromkeys(warnings))
    return done


def fields_of(
    candidates: Sequence[Candidate], keep: Sequence[str], standard: Protocol | None
) -> SharedFields:
    """Choose what leaves. Without a standard, the results' own protocol stands for it."""
    briefs = [c.handle.load(signals=False, tables=[LABELS_TABLE]) for c in candidates]
    protocols = [standard] if standard else [stored_protocol(brief) for brief in briefs]
    lists = [p.conformance.share for p in protocols if p.conformance]
    stated = [set(names) for names in lists if names is not None]
    return choose_fields(briefs, keep, set.intersection(*stated) if stated else None)


def copies_in(folder: Path, warnings: list[str]) -> dict[Path, Result]:
    """Load a folder's shared copies without their signals. Refuse one that has other NWB files."""
    copies, others = {}, []
    for path in sorted(folder.rglob("*")):
        if path.suffix.lower() == ".nwb" and not is_helper_file(path.name):
            with suppress(FormatError):
                copies[path] = load_result(path, signals=False)
            if path not in copies or not copies[path].provenance.shared:
                raise FormatError(
                    f"{folder} holds {path.name}, which is not a shared copy, or is damaged. It "
                    "would be sent with the copies. Move it away, or use an empty folder."
                )
        elif path.is_file() and path != folder / PAGE:
            others.append(path.name)
    if others:
        warnings.append(
            f"{folder} also holds {listing(others, most=3)}, which `share` did not write or check. "
            "Remove anything that must not leave before you send the folder."
        )
    return copies


def _left_behind(handles: Sequence[ResultHandle], failed: dict[str, str]) -> Iterator[Provenance]:
    """Yield the results that their study withdrew, and add the damaged ones to `failed`."""
    for handle in handles:
        try:
            brief = handle.load_unchanged(signals=False, tables=())
        except NotAResultError:
            continue
        except FormatError as error:
            failed[str(handle.path)] = str(error)
            continue
        if read_run_folder(handle.path.parent).outdated(brief, handle.path):
            yield brief.provenance


def _identities(candidates: Sequence[Candidate], key: SiteKey) -> list[Identity]:
    registry, names = SubjectRegistry(), list[str]()
    stated = [candidate.brief.provenance for candidate in candidates]
    for candidate, about in zip(candidates, stated, strict=True):
        # A person's age changes between visits, and the pseudonym does not depend on it.
        ageless = replace(about, subject=about.subject and replace(about.subject, age=None))
        names.append(key.name_copy(registry.add(candidate.handle.path, ageless), about, names))
    people = [key.copies[name].pseudonym for name in names]
    visits = [(a.start_time.replace(tzinfo=None), n) for n, a in enumerate(stated) if a.start_time]
    starts = {n: key.shifted(people[n], start) for start, n in sorted(visits)}
    return [Identity(name, people[n], starts.get(n)) for n, name in enumerate(names)]


def _orders(candidates: Sequence[Candidate], fields: SharedFields) -> list[int]:
    """Number the conditions as they first occur, since `compare` takes levels in that order.

    A factor that is different for most people is ignored, or the numbers would sort their names.
    """
    stated = [candidate.brief.provenance for candidate in candidates]
    people = {about.subject.id if about.subject else about.recording for about in stated}
    names = [
        name
        for name in fields.factors
        if len({about.factors.get(name) for about in stated}) <= max(len(people) // 2, 3)
    ]
    cells = [(about.source.get("side"), *map(about.factors.get, names)) for about in stated]
    first = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
    return [first[cell] for cell in cells]


def _verified_from(handle: ResultHandle, data: Paths, jobs: int | None) -> str:
    """Say what a result was recomputed from, or raise why it is not verified."""
    found = verify_one(handle, data, jobs)
    if not found.passed:
        raise DataError(f"It does not pass `verify`. {found.problems[0]} Run its study again.")
    return found.basis


def _remove_outdated(
    earlier: dict[Path, Result], replaced: Sequence[Provenance], key: SiteKey, done: Sharing
) -> bool:
    """Remove earlier copies of results that were withdrawn, or that now have another name."""
    stale = [
        path
        for path, copy in earlier.items()
        if path not in done.copies.values()
        and (entry := key.copies.get(copy.recording))
        and any(map(entry.has_data_of, replaced))
    ]
    for path in stale:
        path.unlink()
    if stale:
        done.warnings.append(
            f"These earlier copies no longer stand for a result, and were removed: "
            f"{listing(path.name for path in stale)}. If you have sent them, ask the coordinator "
            "to delete them."
        )
    return bool(stale)
