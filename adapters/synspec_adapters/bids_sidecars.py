"""Add to a recording what its BIDS sidecars say."""

import json
import math
from dataclasses import replace
from pathlib import Path

from synspec.errors import FormatError, listing
from synspec.model.labels import SIDES, event_from_text
from synspec.model.recording import Channel, Event, Recording
from synspec.model.table import Sheet
from synspec.model.text import decode, fold, number
from synspec.model.units import volts_per
from synspec_adapters.ascii_labels import short_labels
from synspec_adapters.invalid import with_invalid_times
from synspec_adapters.sidecars import bids_sidecars


def with_sidecars(recording: Recording, path: Path) -> Recording:
    """Apply the sidecars of a data file that is named as BIDS prescribes."""
    files, warnings = bids_sidecars(path), list(recording.warnings)
    if "channels" in files:
        sheet = _table(files["channels"], "name", warnings)
        recording = replace(recording, channels=_described(recording.channels, sheet, warnings))
    if "events" in files:
        sheet = _table(files["events"], "onset", warnings)
        listed = with_invalid_times(replace(recording, events=_events(sheet)))
        labels = {name for event in listed.events for name in (event.label, *event.aliases)}
        if own := sorted({event.label for event in recording.events} - labels):
            warnings.append(
                f"The events of {sheet.file} take the place of its own: {listing(own, most=5)}."
            )
        recording = listed
    if "json" in files:
        warnings += _rate_conflict(recording, files["json"])
    return replace(recording, warnings=tuple(warnings))


def _table(path: Path, column: str, warnings: list[str]) -> Sheet:
    from synspec_adapters.text.sheet import read_sheet  # Most EDF files need no table parser.

    sheet = read_sheet(path, [column])
    warnings += sheet.warnings
    return sheet


def _cells(sheet: Sheet, column: str) -> list[str]:
    """Give a column that may be absent, with "" for n/a."""
    if column not in map(fold, sheet.header):
        return [""] * len(sheet.rows)
    return ["" if fold(cell) == "n/a" else cell for cell in sheet.text(column)]


def _described(
    channels: tuple[Channel, ...], sheet: Sheet, warnings: list[str]
) -> tuple[Channel, ...]:
    columns = (_cells(sheet, key) for key in ("target_muscle", "description", "status", "units"))
    rows = dict(zip(map(fold, sheet.text("name")), zip(*columns, strict=True), strict=True))
    described, unlisted, conflicts = [], [], []
    for channel, short in zip(channels, short_labels([c.label for c in channels]), strict=True):
        row = rows.get(fold(channel.label)) or rows.get(fold(short))
        if row is None:
            unlisted.append(f"'{channel.label}'")
            row = ("", "", "", "")
        muscle, description, status, unit = row
        volts = volts_per(unit), volts_per(channel.unit)
        if all(volts) and volts[0] != volts[1]:
            conflicts.append(f"'{channel.label}' ({unit}, not {channel.unit})")
        said = "; ".join(filter(None, (muscle, description)))
        described.append(
            replace(
                channel,
                unit=channel.unit or unit,
                description=said or channel.description,
                bad=channel.bad or fold(status) == "bad",
            )
        )
    if unlisted:
        warnings.append(f"{sheet.file} does not list {listing(unlisted, most=6)}.")
    if conflicts:
        warnings.append(
            f"{sheet.file} gives other units than the data file, whose own are used: "
            f"{listing(conflicts, most=3)}."
        )
    return tuple(described)


def _events(sheet: Sheet) -> tuple[Event, ...]:
    onsets = sheet.numbers("onset").tolist()
    timed = "duration" in map(fold, sheet.header)
    durations = sheet.numbers("duration").tolist() if timed else [0.0] * len(onsets)
    kinds, values, sides = (_cells(sheet, key) for key in ("trial_type", "value", "side"))
    values_of: dict[str, list[str]] = {}
    for kind, value in zip(kinds, values, strict=True):
        values_of.setdefault(kind, []).extend(filter(None, [value]))
    telling = {kind for kind, own in values_of.items() if _tell_apart(own)}
    events = []
    for onset, duration, kind, value, side in zip(
        onsets, durations, kinds, values, sides, strict=True
    ):
        if not math.isnan(onset):
            event = event_from_text(
                kind or value or "event", onset, duration if duration > 0 else 0.0
            )
            if kind and value and fold(value) != fold(kind):
                both = f"{event.label}/{value}"
                event = replace(
                    event,
                    label=both if kind in telling else event.label,
                    aliases=(event.label, both, value),
                )
            events.append(replace(event, side=event.side or SIDES.get(fold(side))))
    return tuple(events)


def _tell_apart(values: list[str]) -> bool:
    """Say whether the values of one `trial_type` name kinds of event.

    One trigger code for all, or a new number in every row, does not.
    """
    kinds = set(values)
    if any(number(value, ".") is None for value in kinds):
        return True
    return len(kinds) > 1 and (len(kinds) < len(values) or len(values) == 2)


def _rate_conflict(recording: Recording, path: Path) -> list[str]:
    try:
        stated = json.loads(decode(path.read_bytes())).get("SamplingFrequency")
    except (ValueError, AttributeError, RecursionError) as error:
        raise FormatError(f"{path.name} is not a JSON object ({error}). Correct it.") from None
    rates = [channel.rate_hz for channel in recording.channels]
    if not isinstance(stated, int | float) or any(abs(stated / r - 1) < 1e-4 for r in rates):
        return []
    return [f"{path.name} states {stated:g} Hz, but the data file's {max(rates):g} Hz is used."]
