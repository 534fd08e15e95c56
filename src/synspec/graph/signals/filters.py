"""The filter chain. A new filter is a schema class and one function registered here."""

from collections.abc import Sequence
from functools import partial, singledispatch

import numpy as np

from synspec.errors import DataError, SpecError, prefixed
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Trials, map_channels
from synspec.methods import ecg
from synspec.methods import filters as dsp
from synspec.methods.filter_design import design, design_notches
from synspec.model.arrays import Floats
from synspec.model.recording import Channel
from synspec.model.trial import Trial
from synspec.spec import filters as spec
from synspec.spec.document import dotted


@singledispatch
def apply_filter(settings: spec.FilterStep, signal: Floats, rate_hz: float) -> Floats:
    """Run one step of a chain on one signal."""
    raise NotImplementedError(type(settings))


def _run(settings: spec.Recursive, sections: Floats, signal: Floats) -> Floats:
    causal, zero_edges = settings.phase == "causal", settings.edges == "zero"
    return dsp.apply_sections(sections, signal, causal=causal, zero_edges=zero_edges)


@apply_filter.register
def _designed(
    settings: spec.Highpass | spec.Lowpass | spec.Bandpass, signal: Floats, rate_hz: float
) -> Floats:
    sections = design(
        settings.kind,
        (settings.low_hz, settings.high_hz)
        if isinstance(settings, spec.Bandpass)
        else settings.cutoff_hz,
        order=settings.order,
        rate_hz=rate_hz,
        ripple_db=settings.ripple_db,
    )
    return _run(settings, sections, signal)


@apply_filter.register
def _notch(settings: spec.Notch, signal: Floats, rate_hz: float) -> Floats:
    harmonics = None if settings.harmonics == "all" else settings.harmonics
    sections = design_notches(
        settings.frequency_hz, harmonics=harmonics, quality=settings.quality, rate_hz=rate_hz
    )
    return _run(settings, sections, signal)


@apply_filter.register
def _demean(settings: spec.Demean, signal: Floats, rate_hz: float) -> Floats:
    return np.asarray(signal - signal.mean(dtype=float))


@apply_filter.register
def _rectify(settings: spec.Rectify, signal: Floats, rate_hz: float) -> Floats:
    return np.abs(signal)


@apply_filter.register
def _moving_rms(settings: spec.MovingRms, signal: Floats, rate_hz: float) -> Floats:
    return dsp.moving_rms(signal, window=settings.window_ms * rate_hz / 1000)


@apply_filter.register
def _subtract_minimum(settings: spec.SubtractMinimum, signal: Floats, rate_hz: float) -> Floats:
    return np.asarray(np.maximum(signal, 0) - max(signal.min(), 0))


def apply_filters(chain: Sequence[spec.Filter], channel: Channel) -> Floats:
    """Run filters in turn on one channel. The ECG filter is none of them: it needs all channels."""
    signal = np.asarray(channel.data, float)
    for settings in chain:
        signal = apply_filter(settings, signal, channel.rate_hz)
    return signal


def add_filters(chain: Sequence[spec.Filter], trials: Node[Trials]) -> Node[Trials]:
    """Add a node for each filter. An empty chain is for files that hold envelopes already."""
    if not chain:
        return step("accept envelopes", _accept_envelopes, None, trials)
    for settings in chain:
        if isinstance(settings, spec.Ecg):
            trials = step("ecg", _subtract_beats, settings, trials, add_beats(settings, trials))
        else:
            trials = step(settings.kind, _filter, settings, trials)
    return trials


def add_beats(settings: spec.Ecg, trials: Node[Trials]) -> Node[list[Floats]]:
    """Add the step that gives the times of each file's heartbeats."""
    return step("find heartbeats", _find_beats, settings, trials)


def _find_beats(context: Context, settings: spec.Ecg, trials: Trials) -> list[Floats]:
    def beats(trial: Trial) -> Floats:
        with prefixed(f"{trial.name}: "):
            return ecg.find_beats([c for c in trial.emg if settings.covers(c.label)])

    return context.map(beats, trials)


def _subtract_beats(
    context: Context, settings: spec.Ecg, trials: Trials, beats: list[Floats]
) -> Trials:
    def cleaned(times: Floats, channel: Channel) -> Floats:
        own = times if settings.covers(channel.label) else times[:0]
        return ecg.subtract_beats(channel, own, neighbours=settings.beats)

    pairs = zip(trials, beats, strict=True)
    return tuple(map_channels(context, partial(cleaned, own), (trial,))[0] for trial, own in pairs)


def _filter(context: Context, settings: spec.Filter, trials: Trials) -> Trials:
    return map_channels(context, partial(apply_filters, [settings]), trials)


def _accept_envelopes(context: Context, settings: None, trials: Trials) -> Trials:
    def checked(channel: Channel) -> Floats:
        # Ringing dips a little below zero; a raw signal has half its power there.
        if np.square(np.minimum(channel.data, 0)).sum() > 0.1 * np.square(channel.data).sum():
            raise DataError(
                f"{channel.label} swings well below zero, so it is not an envelope. Remove "
                "`input: envelope` from the protocol."
            )
        return channel.data

    return map_channels(context, checked, trials)


def add_rate_check(chain: tuple[spec.Filter, ...], trials: Node[Trials]) -> Node[None]:
    """Add a step that refuses a chain for which some channel is sampled too slowly.

    Nothing takes it as input, so that changing a filter leaves all keys before that filter alone.
    """
    return step("check sampling rates", _require_rates, chain, trials)


def _require_rates(context: Context, chain: tuple[spec.Filter, ...], trials: Trials) -> None:
    for trial in trials:
        if chain and trial.untimed:
            raise DataError(
                f"{trial.name} states no sampling rate. If it holds envelopes, set `input: "
                "envelope` in the protocol. If it holds raw EMG, give `rate_hz` in the study's "
                "source."
            )
        for channel in trial.emg:
            for problem in spec.above_nyquist(chain, channel.rate_hz):
                raise SpecError(
                    f"{trial.name}, {channel.label}: protocol key {dotted(problem.key)}: {problem}"
                )
