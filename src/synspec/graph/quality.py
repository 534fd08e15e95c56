"""Check each muscle's signal before it is analysed."""

from dataclasses import dataclass, replace

from synspec.errors import DataError, listing
from synspec.graph.assessment import Assessment, assess, mark_duplicates
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Trials
from synspec.model.table import Table
from synspec.model.trial import Exclusion, Trial
from synspec.spec.filters import Notch
from synspec.spec.protocol import Protocol
from synspec.spec.quality import Finding, Quality

_ADVICE: dict[Finding, str] = {
    "flat": "Map another channel, or leave the muscle out.",
    "duplicate": "Check which channels the study maps, and how the file was exported.",
    "dropouts": "The protocol's `quality.on_dropout` says what happens to the segments there.",
    "clipped": "Its peaks are too low; record with less gain.",
    "mains_hum": "A `notch` filter in the protocol removes it.",
    "no_bursts": "Check that it is the right channel, and that the electrode was on.",
    "low_snr": "Noise makes up much of its envelope.",
}


@dataclass(frozen=True)
class _Checking:
    quality: Quality
    raw_emg: bool
    bursts: bool
    min_muscles: int
    notched_hz: tuple[float, ...]


def add_quality(protocol: Protocol, trials: Node[Trials]) -> Node[Trials]:
    """Add the checks. Their value is the trials as they may be analysed."""
    least = protocol.min_muscles if protocol.muscles == "any" else 2
    notched = tuple(link.frequency_hz for link in protocol.filters if isinstance(link, Notch))
    settings = _Checking(
        protocol.quality, protocol.input == "raw", protocol.task != "stance", least, notched
    )
    return step("check quality", _check, settings, trials)


def _check(context: Context, settings: _Checking, trials: Trials) -> Trials:
    rules, raw_emg = settings.quality, settings.raw_emg
    files = [
        context.map(lambda c: assess(c, rules, raw_emg=raw_emg, bursts=settings.bursts), trial.emg)
        for trial in trials
    ]
    for assessments in files:
        mark_duplicates(assessments, rules.duplicate_correlation if raw_emg else None)
    excluded = {
        a.channel.label for file in files for a in file if a.findings.keys() & rules.exclude_on
    }
    stops = []
    for trial, assessments in zip(trials, files, strict=True):
        for finding, advice in _ADVICE.items():
            faults = {
                a.channel.label: a.findings[finding] for a in assessments if finding in a.findings
            }
            if not faults:
                continue
            message = f"{trial.name}: {'; '.join(f'{m} {fault}' for m, fault in faults.items())}."
            if finding in rules.exclude_on:
                context.warn(f"{message} The protocol leaves such a muscle out of the analysis.")
            elif finding in rules.stop_on and faults.keys() - excluded:
                stops.append(
                    f"{message} {advice} The protocol's `quality.stop_on` lists `{finding}`."
                )
            elif finding != "mains_hum" or any(
                a.mains_hz not in settings.notched_hz for a in assessments if finding in a.findings
            ):
                context.warn(f"{message} {advice}")
    if stops:
        raise DataError("\n".join(stops))
    if (left := len(trials[0].emg) - len(excluded)) < settings.min_muscles:
        raise DataError(
            f"With {listing(sorted(excluded))} excluded by `quality.exclude_on`, {left} muscles "
            f"are left, and the protocol needs {settings.min_muscles}. {' '.join(context.warnings)}"
        )
    context.keep(_table(files, excluded))
    return tuple(
        _usable(trial, [a for a in assessments if a.channel.label not in excluded], rules)
        for trial, assessments in zip(trials, files, strict=True)
    )


def _usable(trial: Trial, assessments: list[Assessment], rules: Quality) -> Trial:
    margin = rules.dropout_margin_ms / 1000
    dropouts = tuple(
        Exclusion(start - margin, stop + margin, f"it touches a dropout in {a.channel.label}")
        for a in assessments
        for start, stop in (a.channel.start_s + a.gaps / a.channel.rate_hz).tolist()
        if rules.on_dropout == "drop" and stop - start > rules.bridge_ms / 1000 + 1e-9
    )
    emg = tuple(replace(a.channel, data=a.bridged) for a in assessments)
    return replace(trial, emg=emg, exclusions=trial.exclusions + dropouts)


def _table(files: list[list[Assessment]], excluded: set[str]) -> Table:
    return Table.of(
        "quality",
        "Signal quality of each muscle in each file.",
        {
            "file": "Data file of the recording, from 1.",
            "muscle": "Canonical muscle name.",
            "rate_hz": "Sampling rate.",
            "snr_db": "Estimated ratio of burst power to resting power.",
            "clipped_percent": "Share of samples at the signal's limits.",
            "dropout_percent": "Share of samples that are missing or frozen.",
            "mains_percent": "Share of the power above 20 Hz that is mains hum.",
            "findings": "The faults found, separated by spaces.",
            "excluded": "Was the muscle left out of the analysis?",
        },
        (
            (
                file,
                a.channel.label,
                float(a.channel.rate_hz),
                a.snr_db,
                a.clipped_percent,
                a.dropout_percent,
                a.mains_percent,
                " ".join(a.findings),
                a.channel.label in excluded,
            )
            for file, assessments in enumerate(files, 1)
            for a in assessments
        ),
    )
