"""Saturation, crosstalk, movement and spikes. Each threshold is tried from both of its sides."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import welch

import synspec
from support import real_legs as real
from support.flags import FOUR, QUICK, analysed, codes, walk, with_signals
from synspec.graph.signals.channel_quality import dead_channels, measure_quality, not_raw, smoothed
from synspec.graph.signals.levels import level_of
from synspec.methods import interference
from synspec.methods.signal_faults import is_signed, spectral_fall_db
from synspec.model.recording import Channel
from synspec.report.page import to_html
from synspec.report.recording import recording_page
from synspec.spec.quality import Quality

WALK = walk(bandpass=True)
SOLEUS, TIBIALIS = WALK.channel("soleus"), WALK.channel("tibialis_anterior")
TIME = SOLEUS.times_s
STRIKES = np.array([event.time_s for event in WALK.events if event.label == "Foot Strike"])
WEAK = ("no_bursts", "low_snr")
NO_HIGHPASS = {"filters": [{"kind": "rectify"}, {"kind": "lowpass", "cutoff_hz": 10, "order": 2}]}


def rng():
    return np.random.default_rng(0)


def flags_of(soleus, protocol=()):
    return analysed(with_signals(WALK, soleus=soleus), protocol).flags


def kinds(flags):
    return [(flag.code, flag.cause, flag.certainty, bool(flag.affects)) for flag in flags]


def measured(signal, rate_hz=1000.0, unit=""):
    return measure_quality(Channel("x", signal, rate_hz, unit), Quality())


def piled(near, below, samples=3000):
    """Quick swings, of which these shares lie near the limits and in the band below."""
    draw, counts = rng().uniform, [round(share * samples) for share in (near, below)]
    sizes = [
        draw(0.85, 1, counts[0]),
        draw(0.62, 0.78, counts[1]),
        draw(0, 0.5, samples - sum(counts)),
    ]
    return np.concatenate(sizes) * (-1) ** np.arange(samples)


@pytest.mark.parametrize(
    ("near", "below", "samples", "found"),
    [
        (0.05, 0.02, 3000, True),
        (0.03, 0.02, 3000, False),
        (0.1, 0.11, 3000, True),
        (0.1, 0.2, 3000, False),
        (0.1, 0.02, 800, True),
        (0.1, 0.02, 450, False),
    ],
)
def test_samples_must_pile_up_at_the_limits(near, below, samples, found):
    assert interference.saturated(piled(near, below, samples), 1000).any() == found


@pytest.mark.parametrize(("hz", "found"), [(35, True), (18, False), (3, False)])
def test_only_a_quick_wave_is_saturated_without_being_flat(hz, found):
    assert interference.saturated(np.sin(2 * np.pi * hz * TIME + 1), 1000).any() == found


@pytest.mark.parametrize(("gain", "found"), [(2.0, True), (1.0, False)])
def test_a_slow_wave_is_saturated_once_it_is_flat_at_its_limits(gain, found):
    wave = np.tanh(gain * np.sin(2 * np.pi * 3.1 * TIME))
    assert interference.saturated(wave, 1000).any() == found


def test_a_brief_saturation_shows_in_a_long_file():
    signal = 0.1 * rng().standard_normal(60_000)
    signal[30_100:30_260] = piled(1, 0, 160)
    assert 30_100 <= interference.saturated(signal, 1000).argmax() < 30_110


def test_a_saturated_channel_is_clipped_and_its_faint_copy_is_crosstalk():
    swings = replace(TIBIALIS, data=real.swinging(TIBIALIS, rng()))
    bad = with_signals(
        WALK, tibialis_anterior=swings.data, soleus=real.copy_of(swings, rng(), 0.98)
    )
    standard = QUICK | {"conformance": {"require": {"free_of": ["clipped", "crosstalk"]}}}
    result = analysed(bad)
    found = {flag.code: flag.muscles for flag in result.flags if flag.code not in WEAK}
    assert found == {"clipped": ("tibialis_anterior",), "crosstalk": ("soleus",)}
    (row,) = result.tables["quality"].matching(muscle="tibialis_anterior").rows()
    assert row["clipped_percent"] > 50
    assert [f.status for f in synspec.check(result, standard).runs[0].findings] == ["deviates"] * 2
    assert "Crosstalk: raw signals" in to_html(recording_page(result))


def test_swings_between_the_limits_are_not_taken_for_strong_bursts():
    found = measured(np.where(TIME % 1.1 < 0.7, real.swinging(SOLEUS, rng()), SOLEUS.data))
    assert list(found.findings) == ["clipped"]
    assert np.isnan(found.snr_db)


def test_a_result_from_before_saturation_was_known_verifies_by_its_own_rules(monkeypatch):
    bad = with_signals(WALK, soleus=real.swinging(SOLEUS, rng()))
    protocol = {"quality": {"exclude_on": ["clipped"]}, "min_muscles": 3}
    assert "soleus" not in analysed(bad, protocol).muscles
    with monkeypatch.context() as patch:
        patch.setattr("synspec.graph.signals.channel_quality.saturated", lambda x, rate: x != x)
        old = analysed(bad, protocol)
    assert not synspec.verify(old, jobs=1).passed
    table = old.tables["quality"]
    columns = {name: cells for name, cells in table.columns.items() if name != "movement_percent"}
    tables = old.tables | {"quality": replace(table, columns=columns)}
    analyses = {name: replace(own, tables={}) for name, own in old.analyses.items()}
    assert synspec.verify(replace(old, tables=tables, analyses=analyses), jobs=1).passed


@pytest.mark.parametrize(("r", "certainty"), [(0.5, []), (0.75, ["possible"]), (0.9, ["likely"])])
def test_a_copy_is_as_certain_as_its_correlation_is_high(r, certainty):
    flags = flags_of(real.copy_of(TIBIALIS, rng(), r))
    assert [f.certainty for f in flags if f.code == "crosstalk"] == certainty


@pytest.mark.parametrize(
    "shared",
    [
        0.3 * np.sin(2 * np.pi * 50 * TIME),
        0.3 * real.slow_noise(SOLEUS, rng()),
        np.where(abs(TIME - 3) < 0.02, 5 * rng().standard_normal(len(TIME)), 0),
    ],
    ids=["hum", "movement", "one knock"],
)
def test_what_reaches_two_sound_channels_alike_is_no_crosstalk(shared):
    both = with_signals(WALK, soleus=SOLEUS.data + shared, tibialis_anterior=TIBIALIS.data + shared)
    assert "crosstalk" not in codes(analysed(both))


@pytest.mark.parametrize("band", [(3, 8), (10, 16), (28, 38), (0.7, 1.2)])
def test_the_share_of_movement_is_that_of_the_spectrum(band):
    signal = SOLEUS.data + SOLEUS.data.std() * real.slow_noise(SOLEUS, rng(), band)
    hz, power = welch(signal, 1000, nperseg=4000)
    expected = power[(hz >= 2) & (hz < 20)].sum() / power[hz >= 2].sum()
    assert interference.movement_share(signal, 1000) == pytest.approx(expected, abs=0.07)


@pytest.mark.parametrize(("hz", "left"), [(25, 0), (70, 1)])
def test_movement_is_taken_out_well_above_its_band(hz, left):
    wave = np.sin(2 * np.pi * hz * TIME)
    kept = interference.without_movement(wave, 1000).std() / wave.std()
    assert kept == pytest.approx(left, abs=0.05)


def test_a_jolt_counts_for_25_ms_on_each_side():
    signal = 0.001 * rng().standard_normal(1000)
    signal[500:530] = 1
    counted = np.flatnonzero(interference.surviving_power(signal, 1000, np.copy)[0])
    assert (counted[0], counted[-1]) == pytest.approx((475, 555), abs=2)


def test_levels_have_frames_of_10_ms():
    assert level_of(SOLEUS).rate_hz == 100


@pytest.mark.parametrize(("size", "found"), [(0.75, False), (1.4, True), (40, True)])
def test_slow_waves_are_movement_that_a_high_pass_removes(size, found):
    flags = flags_of(real.swaying(SOLEUS, rng(), size))
    assert kinds(flags) == [("artefact", "movement", "likely", False)] * found
    assert all("filters remove it" in flag.message for flag in flags)


def test_without_a_high_pass_they_stay():
    (flag,) = flags_of(real.swaying(SOLEUS, rng(), 1.4), NO_HIGHPASS)
    assert flag.affects
    assert "do not remove it" in flag.message


@pytest.mark.parametrize(("size", "stays"), [(1.3, False), (1.7, True), (30, True)])
def test_a_jolt_in_every_stride_outlasts_a_high_pass_if_it_is_large(size, stays):
    flags = flags_of(real.jolted(SOLEUS, STRIKES, rng(), size))
    assert kinds(flags) == [("artefact", "movement", "likely", stays)]


def pulses(width_ms, size, strikes=STRIKES[:-1]):
    signal = SOLEUS.data.copy()
    for strike in strikes:
        signal[round(1000 * strike) + 20 + np.arange(width_ms)] += size * np.hanning(width_ms)
    return signal


@pytest.mark.parametrize(("size", "found"), [(1.3, False), (1.6, True)])
def test_jolts_with_little_slow_power_count_once_much_of_them_is_left(size, found):
    flags = flags_of(pulses(24, size))
    assert ("movement" in [flag.cause for flag in flags]) == found


@pytest.mark.parametrize(
    ("size", "strikes", "certainty"),
    [(1.4, 8, []), (2.4, 8, ["possible"]), (2.4, 1, []), (4.2, 8, ["likely"])],
)
def test_a_spike_counts_sooner_if_it_comes_in_every_stride(size, strikes, certainty):
    flags = flags_of(pulses(6, size, STRIKES[:strikes]))
    assert kinds(flags) == [("artefact", "spikes", own, True) for own in certainty]


@pytest.mark.parametrize(("cycles", "found"), [(2, False), (3, True)])
def test_spikes_recur_from_three_cycles(cycles, found):
    spiky = with_signals(WALK, soleus=pulses(6, 2.4))
    assert ("artefact" in codes(analysed(spiky, exclude_s=[[STRIKES[cycles], 99]]))) == found


@pytest.mark.parametrize(("cutoff_hz", "stays"), [(250, True), (60, False)])
def test_a_spike_stays_unless_the_filters_take_it_out(cutoff_hz, stays):
    filters = [{"kind": "lowpass", "cutoff_hz": cutoff_hz, "order": 4}, *NO_HIGHPASS["filters"]]
    (flag,) = flags_of(pulses(4, 2.6), {"filters": filters})
    assert (flag.cause, bool(flag.affects)) == ("spikes", stays)


@pytest.mark.parametrize(("gain", "found"), [(2.2, False), (4.5, True)])
def test_one_cycle_far_above_the_rest_is_an_artefact(gain, found):
    third = (STRIKES[2] < TIME) & (STRIKES[3] > TIME)
    flags = flags_of(np.where(third, gain, 1) * SOLEUS.data)
    assert [flag.cause for flag in flags] == ["unusual_peak"] * found


@pytest.mark.parametrize(("ms", "found"), [(50, True), (24, False)])
def test_an_unusual_peak_lasts_about_50_ms(ms, found):
    knock = (abs(TIME - STRIKES[2] - 0.9) < ms / 2000) * rng().choice([-1, 1], len(TIME))
    flags = flags_of(SOLEUS.data + 4.3 * np.percentile(level_of(SOLEUS).data, 95) * knock)
    assert [flag.cause for flag in flags] == ["unusual_peak"] * found


@pytest.mark.parametrize(("ratio", "found"), [(11, False), (21, True)])
def test_without_cycles_a_spike_must_be_larger_since_a_reflex_may_be_the_task(ratio, found):
    draw, gain = rng(), np.where((TIME >= 3) & (TIME < 3.01), ratio, 1)
    signals = {muscle: draw.choice([-1, 1], len(TIME)) + 0.1 * SOLEUS.data for muscle in FOUR}
    recording = with_signals(WALK, **signals | {"soleus": gain * signals["soleus"]})
    protocol = {"extends": "trials-standard", "factorization": {"ranks": [1, 2], "restarts": 1}}
    result = synspec.analyze(recording, protocol, {"trials": {"from": "files"}}, jobs=1)
    assert ("artefact" in codes(result)) == found


@pytest.mark.parametrize(("loss", "found"), [(4, False), (8, True)])
def test_a_channel_that_fades_is_intermittent(loss, found):
    flags = flags_of(SOLEUS.data / np.where(STRIKES[4] < TIME, loss, 1))
    assert [flag.code for flag in flags] == ["intermittent"] * found


def test_movement_on_every_channel_is_neither_an_envelope_nor_a_dead_file():
    draw = rng()
    signals = {muscle: real.swaying(WALK.channel(muscle), draw, 20) for muscle in FOUR}
    result = analysed(with_signals(WALK, **signals), {"quality": {"dead_files": "leave_out"}})
    assert [(flag.cause, flag.muscles and set(flag.muscles)) for flag in result.flags] == [
        ("movement", set(FOUR))
    ]


def test_one_envelope_beside_raw_channels_is_still_an_envelope():
    envelope = real.filtered(abs(SOLEUS.data), 1000, "lowpass", 10)
    assert "artefact" not in [f.code for f in flags_of(envelope)]
    assert ("not_raw", ("soleus",)) in [(f.code, f.muscles) for f in flags_of(envelope)]


@pytest.mark.parametrize(("negative", "signed"), [(0.15, False), (0.3, True)])
def test_a_signed_signal_is_often_below_zero(negative, signed):
    assert is_signed(np.linspace(-negative, 1 - negative, 100)) == signed


def tilted(fall_db, burst_db):
    """Bursts of noise whose spectrum falls by so much in each octave."""
    hz = np.maximum(np.fft.rfftfreq(len(TIME), 1e-3), 50)
    noise = np.fft.rfft(rng().standard_normal(len(TIME))) * hz ** (-fall_db / 6)
    return np.fft.irfft(noise, len(TIME)) * np.where(TIME % 1 < 0.4, 10 ** (burst_db / 20), 1)


@pytest.mark.parametrize(
    ("fall_db", "burst_db", "found"), [(7, 6, True), (14, 6, False), (0, 2, False)]
)
def test_emg_under_slow_waves_is_broad_and_has_bursts(fall_db, burst_db, found):
    assert interference.has_emg_beneath(tilted(fall_db, burst_db), 1000) == found


def test_the_fall_of_a_spectrum_is_taken_in_the_middle_of_the_emg_band():
    at_105_hz, median_to_mean = 18 * np.log2(105 / 50), -10 * np.log10(np.log(2))
    assert spectral_fall_db(tilted(18, 0), 1000) == pytest.approx(at_105_hz + median_to_mean, abs=2)


@pytest.mark.parametrize(
    ("fall_db", "channels", "found"), [(35, 1, True), (25, 1, False), (25, 3, True), (15, 3, False)]
)
def test_less_smoothing_will_do_where_most_channels_show_it(fall_db, channels, found):
    hz = np.fft.rfftfreq(len(TIME), 1e-3)
    spectrum = np.fft.rfft(rng().standard_normal(len(TIME))) * np.where(
        hz < 42, 1, 10 ** (-fall_db / 20)
    )
    smooth = np.fft.irfft(spectrum, len(TIME))
    own = [Channel(str(n), smooth + 3 * smooth.std(), 1000.0) for n in range(channels)]
    assert bool(smoothed([*own, SOLEUS, TIBIALIS])) == found


@pytest.mark.parametrize(
    ("rate_hz", "volts", "found"), [(200, 20, False), (100, 20, True), (200, 35, True)]
)
def test_raw_emg_is_sampled_quickly_and_spans_a_few_volts(rate_hz, volts, found):
    signal = rng().standard_normal(2000)
    assert bool(not_raw([measured(volts * signal / np.ptp(signal), rate_hz, "V")])) == found


@pytest.mark.parametrize(("share", "mostly", "only"), [(0.35, 0, 0), (0.7, 1, 0), (0.97, 1, 1)])
def test_a_channel_is_dead_once_it_is_nearly_all_hum(share, mostly, only):
    hum = np.sqrt(2 * share / (1 - share)) * SOLEUS.data.std() * np.sin(2 * np.pi * 50 * TIME)
    found = measured(SOLEUS.data + hum)
    assert found.mostly_hum == mostly
    assert len(dead_channels([found], Quality(), bursts=False)) == only


@pytest.mark.parametrize("number", range(3))
def test_each_fault_is_found_in_a_stroke_survivors_signals(data, number):
    leg, draw = real.stroke_legs(data)[number], np.random.default_rng(number)
    assert not {"clipped", "crosstalk", "artefact", "not_raw"} & set(codes(leg.result()))
    *_, other, muscle = draw.permutation(list(leg.channels)).tolist()
    own = leg.channels[muscle]
    for code, signal in (
        ("clipped", real.swinging(own, draw)),
        ("clipped", real.overdriven(own, draw)),
        ("crosstalk", real.copy_of(leg.channels[other], draw)),
        ("artefact", real.swaying(own, draw)),
        ("artefact", real.jolted(own, leg.strikes, draw)),
    ):
        result = leg.with_signals(**{muscle: signal}).result()
        assert (code, (muscle,), "likely") in [
            (f.code, f.muscles, f.certainty) for f in result.flags
        ]
        assert "not_raw" not in codes(result)
