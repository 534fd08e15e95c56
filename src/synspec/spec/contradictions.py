"""Where a participants table contradicts its study."""

from collections.abc import Iterator, Sequence

from synspec.spec.labels import side_named
from synspec.spec.participants import Row, subject_key
from synspec.spec.study import RecordingEntry

# Not `affected_side` or `dominant_leg`: the other one may well be analysed.
_SIDE_COLUMNS = tuple(
    name
    for noun in ("side", "leg", "limb")
    for done in ("analysed", "analyzed", "tested", "recorded", "measured", "emg")
    for name in (noun, f"{done}_{noun}", f"{noun}_{done}")
)


def with_contradictions(
    entries: Sequence[RecordingEntry], rows: Sequence[Row]
) -> tuple[RecordingEntry, ...]:
    """Note in each recording's source what its subject's rows say against it."""
    rows_of: dict[str, list[Row]] = {}
    for row in rows:
        rows_of.setdefault(subject_key(row.subject.id), []).append(row)
    keys = [subject_key(entry.subject.id) if entry.subject else "" for entry in entries]
    sides: dict[str, set[str | None]] = {}
    for key, entry in zip(keys, entries, strict=True):
        sides.setdefault(key, set()).add(entry.source.side)
    noted = []
    for key, entry in zip(keys, entries, strict=True):
        own = [row for row in rows_of.get(key, ()) if row.files in ((), tuple(entry.files))]
        found = tuple(text for row in own for text in _against(row, entry, sides[key]))
        source = entry.source.model_copy(update={"contradictions": found})
        noted.append(entry.model_copy(update={"source": source}) if found else entry)
    return tuple(noted)


def _against(row: Row, entry: RecordingEntry, analysed: set[str | None]) -> Iterator[str]:
    """`analysed` has the sides of all the subject's recordings: a study may take both legs."""
    own = entry.source.side
    sides = {own} if row.files else analysed
    for column in row.fields:
        listed = side_named(row.fields[column]) if column in _SIDE_COLUMNS else None
        if own and listed and listed not in sides:
            yield (
                f"The participants table gives `{column}` as {listed}, but the study analyses the "
                f"{own} side."
            )
    for key in ("sex", "age", "weight_kg"):
        listed, typed = getattr(row.subject, key), getattr(entry.subject, key, None)
        if listed is not None and listed != typed:
            yield f"The participants table gives `{key}` as {listed}, but the study as {typed}."
