"""Run a detector on one signal. A new one is a schema class and one function registered here."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial, singledispatch
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from synspec.errors import DataError, FormatError, SpecError, prefixed
from synspec.formats.files import require_file, sha256
from synspec.methods.activity import thresholds
from synspec.methods.activity.conditioning import Conditioned, at_rate, condition
from synspec.methods.activity.network import MAX_BYTES, Network, lstm, parse_network
from synspec.methods.switching import remove_short_states, runs
from synspec.model.arrays import Floats, Mask
from synspec.model.recording import Channel
from synspec.spec.activity import (
    SHIPPED_SHA256,
    Detection,
    Detector,
    DoubleThreshold,
    Lstm,
    Tkeo,
)
from synspec.spec.base import Section
from synspec.spec.document import Document
from synspec.spec.validation import respell, validate

Rule: TypeAlias = Callable[[Conditioned], Mask]


NO_ACTIVITY = "If a muscle never rests, its quietest activity is taken for noise."
DETECTOR_COLUMNS = {
    "kind": "The detector.",
    "weights_sha256": "SHA-256 of its weights file; empty if it has none.",
}


class _Choice(Section):
    detector: Detector


def detector_of(kind: str, **settings: Any) -> Detector:
    """Validate a detector's settings that come from outside a protocol. None is the default."""
    given = {key: value for key, value in settings.items() if value is not None}
    data = respell({"detector": {"kind": kind, **given}}, _Choice)
    return validate(_Choice, Document(data, "settings")).detector


def identity(settings: Detector) -> tuple[str, str]:
    """Give the cells of `DETECTOR_COLUMNS`. `load_network` holds the weights to this hash."""
    return settings.kind, getattr(settings, "weights_sha256", "")


def with_weights(settings: Detector, weights: Path | None) -> Detector:
    """Let settings from outside a protocol name whichever weights file is given."""
    if weights is None:
        return settings
    if not isinstance(settings, Lstm):
        raise SpecError(f"Only the lstm detector takes weights, but the kind is {settings.kind}.")
    return settings.model_copy(update={"weights_sha256": sha256(weights)})


@cache
def _shipped() -> bytes:
    return files("synspec.methods.activity").joinpath("lstm-1.npz").read_bytes()


def load_network(expected_sha256: str = SHIPPED_SHA256, own: Path | None = None) -> Network:
    """Load the weights that have this hash, from a lab's own file or else from the package."""
    if own:
        require_file(own)
        if own.stat().st_size > MAX_BYTES:
            raise FormatError(f"{own} is over {MAX_BYTES >> 20} MB, the limit for weights.")
    content = own.read_bytes() if own else _shipped()
    found = hashlib.sha256(content).hexdigest()
    if found == expected_sha256:
        return parse_network(content, own.name if own else "The package")
    if own:
        raise SpecError(
            f"{own.name} is not the network that the protocol names, {expected_sha256}. To use "
            f"it, set the protocol's `detector.weights_sha256` to {found}. Otherwise correct or "
            "remove the study's `source.detection.weights`."
        )
    raise SpecError(
        f"The protocol names the detector weights {expected_sha256}, which are not the package's. "
        "Get that file from the protocol's authors, and give it in the study as "
        "`source.detection.weights`."
    )


@singledispatch
def rule_of(settings: Detection, weights: Path | None) -> Rule:
    """Give the function that marks activity in a conditioned signal."""
    raise NotImplementedError(type(settings))


@rule_of.register
def _tkeo(settings: Tkeo, weights: Path | None) -> Rule:
    return partial(thresholds.tkeo, deviations=settings.deviations)


@rule_of.register
def _double_threshold(settings: DoubleThreshold, weights: Path | None) -> Rule:
    return partial(
        thresholds.double_threshold,
        window=settings.window,
        least=settings.least,
        false_alarm=settings.false_alarm,
    )


@rule_of.register
def _lstm(settings: Lstm, weights: Path | None) -> Rule:
    network = load_network(settings.weights_sha256, weights)
    return partial(lstm, network=network, probability=settings.probability)


def conditioned(
    settings: Detection, signal: Floats, rate_hz: float, rest: Mask | None = None
) -> Conditioned | None:
    """Condition a signal as a detector's settings say; give None for one that is flat."""
    return condition(
        signal,
        rate_hz,
        highpass_hz=settings.highpass_hz,
        remove_hum=settings.remove_hum,
        noise_window_ms=settings.noise_window_ms,
        noise_percentile=settings.noise_percentile,
        rest=rest,
    )


@dataclass(frozen=True, eq=False)
class Activity:
    """Where a channel is active, and where its signal is missing, as (samples,) masks."""

    channel: Channel
    active: Mask
    missing: Mask

    @property
    def intervals_s(self) -> Floats:
        """Each burst's onset and offset, in seconds from the file's first sample: (bursts, 2)."""
        return self.channel.start_s + runs(self.active) / self.channel.rate_hz

    @property
    def gaps(self) -> str:
        """A warning of missing samples; empty if there are none."""
        if not self.missing.any():
            return ""
        return (
            f"{self.channel.label}: {self.missing.sum()} of {len(self.missing)} samples are NaN or "
            "frozen. They count as inactive, except for short gaps inside a burst."
        )


def find_activity(
    settings: Detection,
    rule: Rule,
    channel: Channel,
    rest_s: tuple[float, float] | None = None,
    clock_start_s: float = 0.0,
) -> Activity:
    """Detect activity in a channel. `rest_s` is on a clock that starts at `clock_start_s`."""
    samples, rate_hz = len(channel.data), channel.rate_hz
    with prefixed(f"{channel.label}: "):
        rest = _rest(channel, rest_s, clock_start_s) if rest_s else None
        signal = conditioned(settings, channel.data, rate_hz, rest)
    if signal is None:
        return Activity(channel, np.zeros(samples, bool), ~np.isfinite(channel.data))
    active = at_rate(rule(signal), signal.rate_hz, rate_hz, samples) & ~signal.missing
    active = remove_short_states(active, settings.min_state_ms * rate_hz / 1000)
    return Activity(channel, active, signal.missing)


def _rest(channel: Channel, rest_s: tuple[float, float], clock_start_s: float) -> Mask:
    time = clock_start_s + channel.times_s
    rest = (rest_s[0] <= time) & (time < rest_s[1])
    if not rest.any():
        raise DataError(
            f"The rest interval, {rest_s[0]:g} to {rest_s[1]:g} s, holds none of the signal, which "
            f"runs from {clock_start_s + channel.start_s:g} to {clock_start_s + channel.end_s:g} "
            "s. Give its start, then its end, in seconds on the file's own clock."
        )
    return rest
