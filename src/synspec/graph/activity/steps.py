"""Detect muscle activity, and mask the raw signal with it."""

from dataclasses import dataclass
from functools import partial

from synspec.errors import listing, prefixed
from synspec.graph.activity.detectors import (
    DETECTOR_COLUMNS,
    NO_ACTIVITY,
    find_activity,
    identity,
    rule_of,
)
from synspec.graph.activity.masks import Activities, MaskSettings, apply_mask
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.nodes import Context, Node, step
from synspec.graph.reading.inputs import Located
from synspec.graph.values import Segments, Trials
from synspec.model.table import FILE, MUSCLE, Table
from synspec.spec.activity import Detector
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

TABLES.update(
    dict.fromkeys(
        ("activity", "activity_by_cycle", "cimap_clusters", "cimap_cycles"), TableKind(None)
    )
    | dict.fromkeys(
        ("principal_activations", "detector"), TableKind("Muscle activity", folded=True)
    )
)


@dataclass(frozen=True)
class _DetectorSettings:
    detector: Detector
    rest_s: tuple[float, float] | None
    weights: Located | None


def add_activity(
    protocol: Protocol,
    source: Source,
    trials: Node[Trials],
    segments: Node[Segments],
    weights: Located | None,
) -> Node[Trials]:
    """Add the protocol's detector and mask, if it has them."""
    if protocol.detector is None:
        return trials
    settings = _DetectorSettings(protocol.detector, source.detection.rest_s, weights)
    found = step("detect activity", _detect, settings, trials)
    masked = MaskSettings(protocol.mask, protocol.traits.timeline.circular)
    name = "mask" if protocol.mask else "tabulate activity"
    return step(name, apply_mask, masked, trials, segments, found)


def _detect(context: Context, settings: _DetectorSettings, trials: Trials) -> Activities:
    detector = settings.detector
    rule = rule_of(detector, settings.weights.path if settings.weights else None)
    files = []
    for trial in trials:
        find = partial(
            find_activity,
            detector,
            rule,
            rest_s=settings.rest_s,
            clock_start_s=trial.aux.clock_start_s,
        )
        with prefixed(f"{trial.name}, "):
            files.append(tuple(context.map(find, trial.emg, "Detecting activity")))
        if silent := [found.channel.label for found in files[-1] if not found.active.any()]:
            context.warn(
                f"{trial.name}: no activity was found in {listing(silent)}. {NO_ACTIVITY} Name "
                "a rest in the study, as `source.detection.rest_s`."
            )
    about = "The detector of muscle activity."
    context.keep(Table.of("detector", about, DETECTOR_COLUMNS, [identity(detector)]))
    context.keep(_intervals(tuple(files)))
    return tuple(files)


def _intervals(files: Activities) -> Table:
    return Table.of(
        "activity",
        "Every burst that the detector found.",
        {
            **FILE,
            **MUSCLE,
            "onset_s": "Start, in seconds from the file's first sample.",
            "offset_s": "End, in seconds from the file's first sample.",
        },
        (
            (number, found.channel.label, *interval)
            for number, file in enumerate(files, 1)
            for found in file
            for interval in found.intervals_s.tolist()
        ),
    )
