"""Check each muscle's signal before it is analysed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from synspec.errors import DataError, joined, listing
from synspec.graph.clock import ROUNDING_S
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.edits import EXCLUDED
from synspec.graph.nodes import Context, Node, step
from synspec.graph.signals.channel_quality import (
    ChannelQuality,
    dead_channels,
    impossible_volts,
    mark_duplicates,
    measure_quality,
    not_raw,
)
from synspec.graph.signals.signal_flags import (
    ADVICE,
    FaultyChannels,
    dead_evidence,
    dead_file_flag,
    finding_flag,
    not_raw_flags,
)
from synspec.graph.values import Trials
from synspec.model.flags import DEAD_FILE, Flag, flag_label
from synspec.model.result import Result
from synspec.model.table import FILE, MUSCLE, Table
from synspec.model.trial import UNTIMED_HZ, Exclusion, Trial
from synspec.spec.filters import Bandpass, Demean, Highpass, Notch
from synspec.spec.muscles import muscles_in_prose
from synspec.spec.protocol import Protocol
from synspec.spec.quality import Quality, SignalFault

MOVEMENT_COLUMN = "movement_percent"  # results of the first two releases lack it


@dataclass(frozen=True)
class _QualitySettings:
    quality: Quality
    raw_emg: bool
    bursts: bool
    min_muscles: int
    notched_hz: tuple[float, ...]
    highpassed: bool
    earlier_rules: bool

    def harmless(self, finding: SignalFault, found: ChannelQuality) -> bool:
        """Say whether the protocol's filters make this finding nothing to warn of."""
        if finding == "mains_hum":
            return found.mains_hz in self.notched_hz
        if finding in ("low_snr", "no_bursts"):
            after = found.snr_after(self.notched_hz) if self.highpassed or self.notched_hz else 0
            return after >= max(self.quality.low_snr_db, found.snr_db + 3)
        return finding == "rectified" and not self.highpassed


@dataclass(frozen=True)
class _ReferenceSettings:
    quality: Quality
    raw_emg: bool


def add_quality(
    protocol: Protocol, trials: Node[Trials], *, earlier_rules: bool = False
) -> Node[Trials]:
    """Add the checks. Their value is the trials as they may be analysed.

    With `earlier_rules` they find what the first two releases found, to verify those results.
    """
    least = protocol.min_muscles if protocol.muscles == "any" else 2
    notched = tuple(link.frequency_hz for link in protocol.filters if isinstance(link, Notch))
    highpassed = any(isinstance(link, Highpass | Bandpass | Demean) for link in protocol.filters)
    raw_emg, bursts = protocol.input == "raw", protocol.traits.rests
    settings = _QualitySettings(
        protocol.quality, raw_emg, bursts, least, notched, highpassed, earlier_rules
    )
    return step("check quality", _check, settings, trials)


def add_reference_check(protocol: Protocol, references: Node[Trials]) -> Node[Trials]:
    """Add the checks of reference files, in which a muscle may be idle or never rest."""
    settings = _ReferenceSettings(protocol.quality, protocol.input == "raw")
    return step("check reference files", _check_references, settings, references)


def _check_references(context: Context, settings: _ReferenceSettings, trials: Trials) -> Trials:
    checked = []
    for trial in trials:
        assessments = [
            measure_quality(c, settings.quality, raw_emg=settings.raw_emg) for c in trial.emg
        ]
        for finding in ("dropouts", "clipped"):
            if faulty := [a for a in assessments if finding in a.findings]:
                message = FaultyChannels({0: faulty}, (trial,)).describe(finding)
                context.warn(f"{message} The reference maximum may be too low.")
        for found in assessments:
            if "flat" in found.findings:
                # Filters turn an offset into rounding errors, which would pass for a maximum.
                found.bridged = np.zeros(len(found.bridged))
        checked.append(_usable(trial, assessments, settings.quality))
    return tuple(checked)


def _check(context: Context, settings: _QualitySettings, trials: Trials) -> Trials:
    rules, raw_emg = settings.quality, settings.raw_emg
    measure = partial(
        measure_quality,
        settings=rules,
        raw_emg=raw_emg,
        bursts=settings.bursts,
        earlier_rules=settings.earlier_rules,
    )
    files = [
        context.map(partial(measure, clock_start_s=trial.aux.clock_start_s), trial.emg)
        for trial in trials
    ]
    for assessments in files:
        mark_duplicates(assessments, rules.duplicate_correlation if raw_emg else None)
    everything = FaultyChannels(dict(enumerate(files)), trials)
    dead = everything.each(
        lambda own: dead_channels(
            own, rules, bursts=settings.bursts, notched_hz=settings.notched_hz
        )
    )
    left_out = dead.files.keys() if rules.dead_files == "leave_out" else set()
    used = FaultyChannels({n: own for n, own in enumerate(files) if n not in left_out}, trials)
    if not used.files:
        raise DataError(
            f"{dead_evidence(dead)} Nothing is left to analyse. Check that the study names the "
            "EMG channels. To analyse such files all the same, set `quality: {dead_files: "
            "keep}` in the protocol."
        )
    excluded = set(used.where(lambda a: bool(a.findings.keys() & rules.exclude_on)).muscles)
    _stop(used, rules, excluded)
    for flag in _flags(settings, used, dead):
        context.flag(flag, warn=True)
    if (left := len(trials[0].emg) - len(excluded)) < settings.min_muscles:
        raise DataError(
            f"With {listing(sorted(excluded))} excluded by `quality.exclude_on`, {left} muscles "
            f"are left, and the protocol needs {settings.min_muscles}. {' '.join(context.warnings)}"
        )
    context.keep(_table(files, excluded))
    checked = []
    for index, (trial, assessments) in enumerate(zip(trials, files, strict=True)):
        usable = _usable(trial, [a for a in assessments if a.channel.label not in excluded], rules)
        if not settings.earlier_rules:
            usable = replace(usable, exclusions=tuple(map(_inside_its_ends, usable.exclusions)))
        whole = Exclusion(*trial.span_s, DEAD_FILE)
        checked.append(replace(usable, exclusions=(whole,)) if index in left_out else usable)
    return tuple(checked)


def _inside_its_ends(stretch: Exclusion) -> Exclusion:
    """Keep a study's stretch that ends at a strike from touching the next cycle by rounding."""
    if stretch.reason != EXCLUDED:
        return stretch
    return replace(stretch, start_s=stretch.start_s + ROUNDING_S, end_s=stretch.end_s - ROUNDING_S)


def _stop(used: FaultyChannels, rules: Quality, excluded: set[str]) -> None:
    stops = [
        f"{faulty.describe(finding)} {advice} The protocol's `quality.stop_on` lists `{finding}`."
        for finding, advice in ADVICE.items()
        if finding in rules.stop_on and set((faulty := used.having(finding)).muscles) - excluded
    ]
    if stops:
        raise DataError("\n".join(stops))


def _flags(
    settings: _QualitySettings, used: FaultyChannels, dead: FaultyChannels
) -> Iterator[Flag]:
    """Yield one flag for each cause. A dead or smoothed channel's findings follow from that."""
    rules, explained = settings.quality, dead.channels
    if dead.files:
        yield dead_file_flag(dead, left_out=rules.dead_files == "leave_out")
    if settings.raw_emg:
        evidence = {a: why for own in used.files.values() for a, why in not_raw(own).items()}
        spared = [a for a in used.having("rectified").channels if settings.harmless("rectified", a)]
        faulty = used.where(evidence.__contains__).without([*explained, *spared])
        yield from not_raw_flags(faulty, evidence)
        explained += [a for a in faulty.channels if not impossible_volts(a)]
    for finding in ADVICE:
        faulty = used.having(finding)
        if finding not in rules.exclude_on:
            harmless = [a for a in faulty.channels if settings.harmless(finding, a)]
            faulty = faulty.without([*explained, *harmless])
        if faulty.files:
            yield finding_flag(faulty, finding, excluded=finding in rules.exclude_on)


def dropout_reason(muscle: str) -> str:
    """Give the reason for dropping a segment that touches a dropout of this muscle."""
    return f"it touches a dropout in {muscle}"


def _usable(trial: Trial, assessments: list[ChannelQuality], rules: Quality) -> Trial:
    margin = rules.dropout_margin_ms / 1000
    dropouts = tuple(
        Exclusion(start - margin, stop + margin, dropout_reason(a.channel.label))
        for a in assessments
        for start, stop in (a.channel.start_s + a.gaps / a.channel.rate_hz).tolist()
        if rules.on_dropout == "drop" and stop - start > rules.bridge_ms / 1000 + 1e-9
    )
    emg = tuple(replace(a.channel, data=a.bridged) for a in assessments)
    return replace(trial, emg=emg, exclusions=trial.exclusions + dropouts)


def _table(files: list[list[ChannelQuality]], excluded: set[str]) -> Table:
    return Table.of(
        "quality",
        "Signal quality of each muscle in each file.",
        {
            **FILE,
            **MUSCLE,
            "rate_hz": "Sampling rate.",
            "snr_db": "Estimated ratio of burst power to resting power. A channel that swings "
            "between the amplifier's limits has none.",
            "clipped_percent": "Share of samples at or near the signal's limits.",
            "dropout_percent": "Share of samples that are missing or frozen.",
            "mains_percent": "Share of the power above 20 Hz that is mains hum.",
            "findings": "The faults found, separated by spaces.",
            "excluded": "Was the muscle left out of the analysis?",
            MOVEMENT_COLUMN: "Share of the power above 2 Hz that lies under 20 Hz.",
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
                a.movement_percent,
            )
            for file, assessments in enumerate(files, 1)
            for a in assessments
        ),
    )


def sampling_rates(result: Result) -> list[float]:
    """List the rates, in Hz, of the channels that a result analysed."""
    table = result.tables.get("quality")
    rates = table.matching(excluded=False)["rate_hz"].tolist() if table else []
    return sorted(set(rates) - {UNTIMED_HZ})


def _findings_in_words(findings: str) -> str:
    return ", ".join(map(flag_label, findings.split()))


def _sentences(table: Table, protocol: Protocol) -> Iterator[str]:
    rows, checks = table.rows(), protocol.quality
    if excluded := [*dict.fromkeys(row["muscle"] for row in rows if row["excluded"])]:
        faults = {f for row in rows if row["excluded"] for f in row["findings"].split()}
        found = joined(fault.replace("_", " ") for fault in checks.exclude_on if fault in faults)
        yield f"The signal checks excluded {muscles_in_prose(excluded)} ({found})."
    if checks.dead_files == "leave_out":
        yield "Any file in which most muscles showed only hum or noise was left out."
    if any("dropouts" in row["findings"].split() and not row["excluded"] for row in rows):
        longer = f" longer than {checks.bridge_ms:g} ms" if checks.bridge_ms else ""
        fate = f", and segments that touched one{longer} were discarded"
        yield f"Dropouts were bridged linearly{fate if checks.on_dropout == 'drop' else ''}."


TABLES["quality"] = TableKind(
    "Signal quality",
    sentences=_sentences,
    cells={"findings": _findings_in_words},
    fixed_words=("findings",),
)
