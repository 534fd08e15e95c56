"""Write a study's data files as an EMG-BIDS folder."""

import csv
import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from synspec.errors import FormatError, count
from synspec.model.labels import event_text
from synspec.model.recording import OTHER_SIDE, ArchiveEntry, Subject
from synspec_adapters.ascii_labels import short_labels, short_unit
from synspec_adapters.edf.writer import write_bdf
from synspec_adapters.invalid import invalid_as_events

_YEARS = {"Y": 1, "M": 1 / 12, "W": 7 / 365.25, "D": 1 / 365.25}
_SIDECAR_KEYS = {
    "amplifier": "ManufacturersModelName",
    "gain": "Gain",
    "electrodes": "ElectrodeType",
    "inter_electrode_mm": "InterelectrodeDistance",
    "skin_preparation": "SkinPreparation",
}
# BIDS recommends these, and has "n/a" for what is not known.
_UNKNOWN = (
    "DeviceSerialNumber",
    "ElectrodeManufacturer",
    "ElectrodeManufacturersModelName",
    "EMGReference",
    "HardwareFilters",
    "InstitutionAddress",
    "InstitutionalDepartmentName",
    "InstitutionName",
    "Instructions",
    "Manufacturer",
    "ManufacturersModelName",
    "PowerLineFrequency",
    "SoftwareFilters",
    "SoftwareVersions",
    "TaskDescription",
)
_EVENT_COLUMNS = {
    "trial_type": {"Description": "What happened, with the side of the body in brackets."},
    "StimulusPresentation": {"SoftwareName": "n/a"},
}
_README = """# {name}

Surface EMG of {subjects}, converted by synspec.

Each data file of the study is one run. A subject's `scans.tsv` gives each run's recording and
conditions, and a run's `channels.tsv` gives the muscle of each channel.

Before sharing, add `Authors` and `License` to `dataset_description.json`, and replace each "n/a"
that you know in the sidecars.
"""


def write_bids(
    name: str, runs: Iterable[ArchiveEntry], folder: Path
) -> list[tuple[Path, list[str]]]:
    """Write runs into a new folder, one at a time.

    Returns
    -------
    list of (Path, list of str)
        For each run, its data file relative to `folder`, and what that file could not hold.
    """
    written = []
    subjects: dict[str, Subject] = {}
    scans: dict[str, list[dict[str, Any]]] = {}
    numbers: Counter[str] = Counter()
    for run in runs:
        participant = _participant(run.recording.subject or Subject(run.id), subjects)
        numbers[participant] += 1
        stem = f"{participant}_task-{run.task}_run-{numbers[participant]:02}"
        inside = folder / participant / "emg"
        inside.mkdir(parents=True, exist_ok=True)
        file = inside / f"{stem}_emg.bdf"
        # The table of channels holds what BDF has little or no room for.
        plain = tuple(replace(c, description="", bad=False) for c in run.recording.channels)
        losses = write_bdf(replace(run.recording, channels=plain), file)
        written.append((file.relative_to(folder), losses))
        _json(inside / f"{stem}_emg.json", _sidecar(run))
        _tsv(inside / f"{stem}_channels.tsv", _channels(run))
        if events := sorted(invalid_as_events(run.recording).events, key=lambda e: e.time_s):
            rows = [
                {"onset": e.time_s, "duration": e.duration_s, "trial_type": event_text(e)}
                for e in events
            ]
            _tsv(inside / f"{stem}_events.tsv", rows)
            _json(inside / f"{stem}_events.json", _EVENT_COLUMNS)
        scan = {"filename": f"emg/{file.name}", "recording": run.id}
        # These two columns come first, and no factor of the same name replaces them.
        scans.setdefault(participant, []).append(scan | dict(run.factors) | scan)
    for participant, listed in scans.items():
        _tsv(folder / participant / f"{participant}_scans.tsv", listed)
        _json(folder / participant / f"{participant}_scans.json", _scan_columns(listed))
    _tsv(folder / "participants.tsv", [_details(*item) for item in subjects.items()])
    _json(folder / "participants.json", {"age": {"Units": "year"}, "weight": {"Units": "kg"}})
    about = {"Name": name, "BIDSVersion": "1.11.0", "DatasetType": "raw"}
    origin = {"License": "n/a", "SourceDatasets": [], "GeneratedBy": [{"Name": "synspec"}]}
    _json(folder / "dataset_description.json", about | origin)
    readme = _README.format(name=name, subjects=count(len(subjects), "participant"))
    (folder / "README.md").write_text(readme, encoding="utf-8", newline="\n")
    return written


def _scan_columns(scans: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    factors = {column for scan in scans for column in scan} - {"filename", "recording"}
    described = {name: f"The level of the study's factor '{name}'." for name in sorted(factors)}
    described["recording"] = "The study's name for the recording that the run belongs to."
    return {name: {"Description": text} for name, text in described.items()}


def _participant(subject: Subject, known: dict[str, Subject]) -> str:
    """Give a subject's BIDS label, and add it to those known."""
    label = "sub-" + re.sub(r"[^A-Za-z0-9]", "", subject.id.removeprefix("sub-"))
    # Folders that differ only in case are one folder on Windows and macOS.
    others = [
        s.id for own, s in known.items() if own.lower() == label.lower() and s.id != subject.id
    ]
    if others or label == "sub-":
        raise FormatError(
            f"BIDS keeps only the letters and digits of a subject's id, and those of "
            f"'{subject.id}' {f'are those of {others[0]!r}' if others else 'are none'}. "
            "Change the id in the study."
        )
    known.setdefault(label, subject)
    return label


def _details(participant: str, subject: Subject) -> dict[str, Any]:
    parts = re.findall(r"([\d.]+)([YMWD])", subject.age or "")
    return {
        "participant_id": participant,
        "age": f"{sum(float(n) * _YEARS[unit] for n, unit in parts):.4g}" if parts else None,
        "sex": None if subject.sex == "U" else subject.sex,
        "weight": subject.weight_kg,
    }


def _sidecar(run: ArchiveEntry) -> dict[str, Any]:
    channels, equipment = run.recording.channels, run.equipment
    sidecar = {
        "TaskName": run.task,
        "SamplingFrequency": max(channel.rate_hz for channel in channels),
        "RecordingType": "continuous",
        "RecordingDuration": max(channel.end_s for channel in channels),
        "EMGChannelCount": len(run.muscles),
        "EMGPlacementScheme": "Other",
        "EMGPlacementSchemeDescription": equipment.get("placement", "n/a"),
    } | dict.fromkeys(_UNKNOWN, "n/a")
    if band := equipment.get("bandwidth_hz"):
        sidecar["HardwareFilters"] = {"Bandpass": {"LowCutoffHz": band[0], "HighCutoffHz": band[1]}}
    return sidecar | {key: equipment[own] for own, key in _SIDECAR_KEYS.items() if own in equipment}


def _channels(run: ArchiveEntry) -> list[dict[str, Any]]:
    channels = run.recording.channels
    rows = []
    for channel, name in zip(channels, short_labels([c.label for c in channels]), strict=True):
        is_muscle = channel.label in run.muscles
        contra = channel.label.endswith("_contra")
        side = OTHER_SIDE[run.side] if run.side and contra else run.side
        own = f"{channel.label}, {side}" if is_muscle and side else channel.label
        rows.append(
            {
                "name": name,
                "type": "EMG" if is_muscle else "MISC",
                "units": short_unit(channel.unit),
                "description": "; ".join(
                    filter(None, (own, " ".join(channel.description.split())))
                ),
                "sampling_frequency": channel.rate_hz,
                "target_muscle": channel.label if is_muscle else None,
                "status": "bad" if channel.bad else None,
            }
        )
    return rows


def _json(path: Path, content: Mapping[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8", newline="\n")


def _tsv(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, delimiter="\t", lineterminator="\n")
        writer.writerow(columns)
        for row in rows:
            writer.writerow("n/a" if row.get(c) in (None, "") else row[c] for c in columns)
