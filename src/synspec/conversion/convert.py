"""Write what `sources` finds: as one file, as a folder of files, or as EMG-BIDS."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from synspec.conversion.sources import Item, in_folder, in_study, load
from synspec.errors import FormatError, SynspecError, listing, suggest
from synspec.formats.files import atomic, protect_inputs, require_file
from synspec.formats.plugins import installed, service
from synspec.formats.recordings import adapter, extension, refuse_losses, require_signals, write
from synspec.model.recording import ArchiveEntry
from synspec.spec.study_loading import Study, StudyLike, load_study

BIDS = "bids"
_WITHOUT_SUBJECT = ("csv", "mat")


@dataclass(frozen=True)
class Converted:
    """What became of one data file.

    Attributes
    ----------
    target : Path or None
        None if it failed.
    warnings : tuple of str
        What was noticed on the way.
    losses : tuple of str
        What the target's format could not hold.
    """

    source: Path
    target: Path | None
    warnings: tuple[str, ...] = ()
    losses: tuple[str, ...] = ()
    error: str = ""


def convert(
    source: str | PathLike[str],
    target: str | PathLike[str],
    *,
    to: str | None = None,
    study: StudyLike | None = None,
    strict: bool = False,
    **reading: Any,
) -> list[Converted]:
    """Convert a data file, a folder of them, or all the files of a study.

    Parameters
    ----------
    source : path
        A data file, a folder, or a study's YAML file.
    target : path
        A file, whose extension gives the format, or a folder.
    to : str, default "nwb"
        The format of the files in a target folder: an extension, or "bids".
    study : path, mapping or Study, optional
        The study that lists the source. It gives muscle names, events and subjects.
    strict : bool, default False
        Refuse a file if the target's format would lose anything of it.
    **reading
        The options of `synspec.read`.

    Returns
    -------
    list of Converted
        One for each data file. Of several, one that fails does not stop the rest.

    Examples
    --------
    >>> _ = synspec.simulate("gait", "walk.c3d", cycles=6)  # writes walk.yaml too
    >>> synspec.convert("walk.c3d", "walk.nwb")[0].losses
    ()
    """
    given, out = Path(source), Path(target)
    is_study = extension(given) in ("yaml", "yml")
    if is_study and study is not None:
        raise SynspecError(f"{given} is itself a study. Leave out `--study`.")
    if not given.is_dir():
        require_file(given)
    described = given if is_study else study
    loaded = None if described is None else load_study(described)
    if loaded:
        items = in_study(loaded, None if is_study else given)
    elif given.is_dir():
        items = in_folder(given, out, reading.get("format"))
    else:
        items = [Item(given, given.stem)]
    inputs = [path for item in items for path in item.inputs()] + list(
        loaded.files if loaded else ()
    )
    to = to and extension(out, to)
    if to == BIDS:
        return _to_bids(items, loaded, out, strict, reading)
    # With no format named anywhere, one data file still goes to one file, whose writer objects.
    names_a_file = extension(out) in installed("writers") or not (to or is_study)
    if names_a_file and not given.is_dir() and not out.is_dir():
        _require_one(items, out, to)
        return [_to_file(items[0], out, inputs, strict, reading)]
    return _to_folder(items, out, to or "nwb", inputs, strict, reading)


def _require_one(items: list[Item], out: Path, to: str | None) -> None:
    if to and to != extension(out):
        raise FormatError(f"{out} does not end in .{to}. Leave out `--to`, or name a folder.")
    if len(items) > 1:
        raise FormatError(
            f"The study gives several outputs ({listing(item.name for item in items)}), and {out} "
            "is one file. Name a folder, and the format with `--to`."
        )


def _to_file(
    item: Item, out: Path, inputs: list[Path], strict: bool, reading: Mapping[str, Any]
) -> Converted:
    adapter("writers", out, extension(out))
    protect_inputs(out, inputs)
    recording = load(item, reading)
    losses = write(recording, out, strict=strict)
    warnings = recording.warnings
    # No loss for `strict`: the details were never in the data file, and stay in the study.
    if recording.subject and extension(out) in _WITHOUT_SUBJECT:
        warnings += (f"{extension(out).upper()} has no place for the study's subject details.",)
    if extension(out) == "csv" and any(channel.description for channel in recording.channels):
        warnings += ("CSV has no place for the channels' descriptions.",)
    return Converted(item.path, out, warnings, tuple(losses))


def _to_folder(
    items: list[Item],
    out: Path,
    to: str,
    inputs: list[Path],
    strict: bool,
    reading: Mapping[str, Any],
) -> list[Converted]:
    if to not in installed("writers"):
        raise FormatError(
            f"synspec cannot write '{to}'. {suggest(to, [*installed('writers'), BIDS])}"
        )
    if not out.is_dir() and (out.exists() or extension(out) in installed("writers")):
        raise FormatError(
            f"{out} names a file, but the files of a folder or a study go into a folder. Name "
            "one, and give the format with `--to`."
        )
    done = []
    for item in items:
        try:
            done.append(_to_file(item, out / f"{item.name}.{to}", inputs, strict, reading))
        except SynspecError as error:
            if len(items) == 1:
                raise
            done.append(Converted(item.path, None, error=str(error)))
    return done


def _to_bids(
    items: list[Item], study: Study | None, out: Path, strict: bool, reading: Mapping[str, Any]
) -> list[Converted]:
    if study is None:
        raise SynspecError(
            "BIDS needs subjects and muscle names, which come from a study. Run `synspec convert "
            "STUDY OUT --to bids`; `synspec init` drafts a study."
        )
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise FormatError(
            f"{out} is not empty, and a BIDS folder is written whole. Name a new one."
        )
    warnings = []

    def runs() -> Iterator[ArchiveEntry]:
        for item in items:
            assert item.entry is not None
            recording, source = load(item, reading), item.entry.source
            require_signals(recording, out)
            warnings.append(recording.warnings)
            muscles = tuple(c.label for c in recording.channels if c.label in source.mapped)
            equipment = source.equipment.model_dump(exclude_none=True)
            about = item.entry.id, study.protocol.task, muscles, source.side, item.entry.factors
            yield ArchiveEntry(recording, *about, equipment)

    with atomic(out.resolve()) as scratch:
        written = service("write_bids")(study.name, runs(), scratch)
        if strict:
            refuse_losses([f"{f.name}: {loss}" for f, losses in written for loss in losses], out)
        if out.exists():
            out.rmdir()
    return [
        Converted(item.path, out / file, noticed, tuple(losses))
        for item, noticed, (file, losses) in zip(items, warnings, written, strict=True)
    ]
