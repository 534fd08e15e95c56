"""Judge the quality of one file's channels."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from synspec.errors import count
from synspec.graph.clock import ON_CLOCK
from synspec.methods import quality
from synspec.methods.interference import (
    has_emg_beneath,
    movement_share,
    saturated,
    without_movement,
)
from synspec.methods.signal_faults import (
    is_quick,
    is_signed,
    skew_within,
    spectral_fall_db,
    without_drift,
)
from synspec.methods.switching import from_runs, runs
from synspec.model.arrays import Floats, Ints
from synspec.model.recording import Channel
from synspec.model.units import volts_per
from synspec.spec.quality import Quality, SignalFault

# Raw EMG's spectrum falls by up to 20 dB, where heartbeats dwarf it; that of a 20 ms RMS by 23.
_FALL_DB, _SHARED_FALL_DB = 30, 20
_LEAST_RAW_HZ = 150  # below this rate, too little of the EMG band is left to judge
_MOST_VOLTS = 25  # from trough to peak; an amplifier's output spans 20 V at the most
_MOSTLY_HUM_PERCENT, _ONLY_HUM_PERCENT = 50, 90
# The share of the power at 2 to 20 Hz. Of 526 real channels, 95 % had under 0.09, and the nine with
# plain movement artefact had 0.66 to 0.92. Heartbeats on the trunk reach 0.33.
MOSTLY_MOVEMENT = 0.5


@dataclass(eq=False)
class ChannelQuality:
    """One channel's measures, NaN where one does not apply.

    Attributes
    ----------
    bridged : (samples,) array
        The signal, with a line drawn across each dropout.
    gaps : (dropouts, 2) array
        Each dropout's [start, stop) in samples.
    moves : bool
        Whether movement artefact is most of it.
    findings
        Each fault, with words that follow the channel's name.
    """

    channel: Channel
    bridged: Floats
    gaps: Ints
    dropout_percent: float
    clipped_percent: float = np.nan
    mains_hz: float = np.nan
    mains_percent: float = np.nan
    snr_db: float = np.nan
    movement_percent: float = np.nan
    moves: bool = False
    findings: dict[SignalFault, str] = field(default_factory=dict)

    @property
    def mostly_hum(self) -> bool:
        """Whether mains hum is most of the signal."""
        return self.mains_percent >= _MOSTLY_HUM_PERCENT

    def snr_after(self, notched_hz: Sequence[float]) -> float:
        """Give the SNR in dB without drift, movement, and hum of these frequencies."""
        rate, hum = self.channel.rate_hz, self.mains_hz if self.mains_hz in notched_hz else None
        rest = without_drift(
            without_movement(self.bridged, rate) if self.moves else self.bridged, rate, hum
        )
        return quality.snr_db(rest, rate, from_runs(self.gaps, len(self.bridged)))


def measure_quality(
    channel: Channel,
    settings: Quality,
    *,
    raw_emg: bool = True,
    bursts: bool = True,
    clock_start_s: float | None = None,
    earlier_rules: bool = False,
) -> ChannelQuality:
    """Measure one channel.

    Parameters
    ----------
    raw_emg
        Otherwise, as for an envelope or a force, only flatness and missing samples are judged.
    bursts
        Whether the muscle is expected to rest at times.
    clock_start_s
        What the file's clock reads at its first sample. Without it, times count from that sample.
    earlier_rules
        As the first two releases, know neither blurred clipping nor movement artefact.
    """

    def when(sample: int) -> str:
        time_s = channel.start_s + sample / channel.rate_hz
        if clock_start_s is None:
            return f"{time_s:.2f} s after the file's first sample"
        return f"at {clock_start_s + time_s:.2f} s {ON_CLOCK}"

    rate = channel.rate_hz
    frozen = settings.dropout_ms * rate / 1000 if raw_emg and settings.dropout_ms else None
    gaps = quality.dropouts(channel.data, frozen_samples=frozen)
    signal = quality.bridge(channel.data, gaps)
    found = ChannelQuality(
        channel, signal, runs(gaps), 100 * np.count_nonzero(gaps) / max(len(gaps), 1)
    )
    if not len(signal) or signal.min() == signal.max():
        found.findings["flat"] = "has only missing samples (NaN)" if gaps.all() else "is flat"
        return found
    if len(found.gaps):
        found.findings["dropouts"] = (
            f"has {count(len(found.gaps), 'dropout')} (NaN, empty or frozen samples), "
            f"{gaps.sum() / rate:.3g} s in all, the first {when(found.gaps[0, 0])}"
        )
    if not raw_emg:
        return found
    found.movement_percent = 100 * movement_share(signal, rate)
    # Movement may push a signal to one side for most of the time, as rectifying does.
    found.moves = not earlier_rules and found.movement_percent >= 100 * MOSTLY_MOVEMENT
    # Raw EMG on a drift may stay above zero too, but is neither smooth nor lopsided.
    if quality.is_rectified(signal, rate) and not (
        (spectral_fall_db(signal, rate) < _SHARED_FALL_DB and skew_within(signal, rate) < 0.5)
        or (found.moves and is_signed(signal))
    ):
        found.findings["rectified"] = "is rectified, or an envelope"
    found.clipped_percent = 100 * quality.clipped_share(
        signal[~gaps] if len(found.gaps) else signal
    )
    if found.clipped_percent >= settings.clipped_percent:
        found.findings["clipped"] = f"is clipped in {found.clipped_percent:.2g} % of its samples"
    found.mains_hz, share = quality.mains_hum(signal, rate)
    found.mains_percent = 100 * share
    if found.mains_percent >= settings.mains_percent:
        found.findings["mains_hum"] = (
            f"has {found.mains_hz:g} Hz mains hum, {found.mains_percent:.0f} % of its power"
        )
    swings_to_limits = False
    # Hum is a sine wave, and rectified EMG rests at zero. Both pile up at a limit.
    if not (earlier_rules or found.mostly_hum or "rectified" in found.findings):
        at_limits = saturated(signal, rate) & ~gaps
        if (percent := 100 * at_limits.sum() / (~gaps).sum()) >= settings.clipped_percent:
            swings_to_limits, found.moves = found.moves, False
            # Where most of them lie exactly at the limits, that count is the more precise.
            if not (found.clipped_percent > percent / 3 and "clipped" in found.findings):
                found.clipped_percent = percent
                found.findings["clipped"] = (
                    f"is clipped in {percent:.2g} % of its samples, which lie at or near the "
                    f"amplifier's limits, the first {when(int(at_limits.argmax()))}"
                )
    found.snr_db = quality.snr_db(signal, rate, gaps)
    if bursts and found.snr_db < settings.no_bursts_db:
        found.findings["no_bursts"] = (
            f"shows no activity above its noise (SNR {found.snr_db:.1f} dB)"
        )
    elif bursts and found.snr_db < settings.low_snr_db:
        found.findings["low_snr"] = (
            f"has a low signal-to-noise ratio (SNR) of {found.snr_db:.1f} dB"
        )
    elif swings_to_limits:
        found.snr_db = np.nan  # the swings would pass for strong bursts
    return found


def mark_duplicates(assessments: Sequence[ChannelQuality], correlation: float | None) -> None:
    """Add a finding to each channel that copies an earlier one. None asks for exact copies."""
    alike: dict[tuple[float, int], list[ChannelQuality]] = {}
    for found in assessments:
        # Channels that pick up the same hum are alike, and yet no copies.
        if "flat" not in found.findings and not found.mostly_hum:
            alike.setdefault((found.channel.rate_hz, len(found.bridged)), []).append(found)
    for group in alike.values():
        originals = quality.twins([found.bridged for found in group], correlation=correlation)
        for found, original in zip(group, originals, strict=True):
            if original >= 0:
                found.findings["duplicate"] = f"is a duplicate of {group[original].channel.label}"


def smoothed(channels: Sequence[Channel]) -> dict[str, str]:
    """Find the channels of one file that were enveloped or low-passed. Give each one's evidence.

    A file's channels are mostly processed alike, so less evidence will do where most show it.
    Movement artefact and saturation are slow too. But they swing both ways, unlike an envelope, and
    sit beside raw channels or on top of raw EMG, unlike what a low-pass filter leaves.
    """
    falls = [
        0 if is_quick(c.data, c.rate_hz) else spectral_fall_db(c.data, c.rate_hz) for c in channels
    ]
    shared = sum(fall > _SHARED_FALL_DB for fall in falls) > len(falls) / 2
    found = {}
    for channel, fall in zip(channels, falls, strict=True):
        if channel.rate_hz < _LEAST_RAW_HZ:
            found[channel.label] = f"it is sampled at only {channel.rate_hz:g} Hz"
        elif fall > (_SHARED_FALL_DB if shared else _FALL_DB):
            if is_signed(channel.data) and (
                not shared or has_emg_beneath(channel.data, channel.rate_hz)
            ):
                continue
            found[channel.label] = (
                f"its spectrum above 60 Hz lies {fall:.0f} dB below that under 40 Hz"
            )
    return found


def impossible_volts(found: ChannelQuality) -> float:
    """Give a channel's span in volts if no amplifier has such a span, and otherwise 0."""
    volts = volts_per(found.channel.unit)
    span = volts * np.ptp(found.bridged) if volts and "flat" not in found.findings else 0
    return float(span) if span > _MOST_VOLTS else 0.0


def not_raw(assessments: Sequence[ChannelQuality]) -> dict[ChannelQuality, str]:
    """Say of one file's EMG channels why each is not raw, in words that follow its name."""
    evidence = smoothed([replace(a.channel, data=a.bridged) for a in assessments])
    found = {}
    for own in assessments:
        if volts := impossible_volts(own):
            found[own] = (
                f"spans {volts:.0f} V, so its values are probably converter counts that are "
                "labelled as volts"
            )
        elif (why := evidence.get(own.channel.label)) and not own.mostly_hum:
            found[own] = f"is an envelope, or was low-pass filtered ({why})"
    return found


def dead_channels(
    assessments: Sequence[ChannelQuality],
    settings: Quality,
    *,
    bursts: bool = True,
    notched_hz: Sequence[float] = (),
) -> list[ChannelQuality]:
    """Give a file's channels that hold no EMG, if they are most of it; otherwise none.

    Parameters
    ----------
    bursts
        Whether muscles are expected to rest at times. If not, steady noise passes for EMG.
    notched_hz
        Hum of these frequencies will be removed, so what lies under it is judged.
    """

    def dead(found: ChannelQuality) -> bool:
        if "flat" in found.findings:
            return True
        if found.mains_percent >= _ONLY_HUM_PERCENT and found.mains_hz not in notched_hz:
            return True
        steady = bursts and "no_bursts" in found.findings
        return steady and found.snr_after(notched_hz) < settings.no_bursts_db

    found = list(filter(dead, assessments))
    return found if len(found) > len(assessments) / 2 else []
