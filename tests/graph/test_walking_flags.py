import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from support.flags import FOUR, analysed, codes, walk, with_signals, with_strikes
from synspec.methods.walking import shapes, shifted_fits
from synspec.report.page import to_html
from synspec.report.recording import recording_page
from synspec.spec.builtin import FOLDER

VALIDATION = Path(__file__).parents[2] / "validation"
WALK = walk()
STRIDE_S = 1.1


def pattern(**bursts):
    """A template with one synergy for each muscle."""
    return tuple((tuple((at, sd, 1) for at, sd in own), {m: 1}) for m, own in bursts.items())


RUN = pattern(
    vastus_medialis=[(0.08, 0.06)],
    biceps_femoris=[(0.88, 0.07), (0.15, 0.08)],
    tibialis_anterior=[(0.65, 0.12), (0.95, 0.05)],
    soleus=[(0.16, 0.07)],
)
TOE_WALK = pattern(
    rectus_femoris=[(0.1, 0.1), (0.75, 0.08)],
    biceps_femoris=[(0.02, 0.14)],
    tibialis_anterior=[(0.7, 0.09)],
    gastrocnemius_medialis=[(0.05, 0.12)],
)


def exchanged(recording, a, b):
    return with_signals(recording, **{a: recording.channel(b).data, b: recording.channel(a).data})


def with_stance(recording, share, stride_s):
    strikes = with_strikes(recording, float).events
    offs = [replace(e, label="Foot Off", time_s=e.time_s + share * stride_s) for e in strikes]
    return replace(recording, events=(*strikes, *offs[:-1]))


def test_shifted_fits_are_correlations():
    own, typical = np.random.default_rng(0).random((2, 50))
    naive = [np.corrcoef(own, np.roll(typical, delay))[0, 1] for delay in range(50)]
    assert shifted_fits(shapes(own), shapes(typical)) == pytest.approx(naive)


@pytest.mark.parametrize(
    "recording",
    [
        WALK,
        walk(snr_db=14, seed=1),
        with_strikes(WALK, lambda t: t + 0.11 * STRIDE_S),  # as early as on a slope
        walk(muscles=[next(iter(own)) for _, own in TOE_WALK], template=TOE_WALK),
        with_strikes(walk(template=RUN, cycle_s=0.72), float),
        with_strikes(walk(template=RUN, cycle_s=0.72), lambda t: t + 0.25),
    ],
    ids=["sound", "noisy", "slope", "toe-walking", "running", "running, cut elsewhere"],
)
def test_a_sound_or_an_odd_pattern_is_not_flagged(recording):
    assert not {"out_of_phase", "swapped_channels"} & set(codes(analysed(recording)))


@pytest.mark.parametrize(
    ("move", "words"),
    [
        (lambda t: t + 0.5 * STRIDE_S, "the other foot"),
        (lambda t: t + 0.6 * STRIDE_S, "instead of foot strike"),
        (lambda t: t - 0.25, "s behind the events"),
        (lambda t: t + 0.25, "s ahead of the events"),
        (lambda t: t / 1.2, "multiplied by about 1.2"),
        (lambda t: t / 2, "multiplied by about 2.0"),
    ],
)
def test_wrong_events_are_flagged_with_their_cause(move, words):
    (flag,) = [f for f in analysed(with_strikes(WALK, move)).flags if f.code == "out_of_phase"]
    assert words in flag.message


def test_a_slight_error_of_a_rate_shows_in_a_long_walk():
    (flag,) = analysed(with_strikes(walk(50), lambda t: t * 0.988)).flags
    assert "multiplied by about 1.01" in flag.message


def test_one_wrong_file_among_several_is_named():
    wrong = with_strikes(walk(3, seed=3), lambda t: t + 0.5 * STRIDE_S)
    (flag,) = analysed([WALK, wrong, walk(seed=2)]).flags
    assert (flag.code, flag.file) == ("out_of_phase", 2)


@pytest.mark.parametrize("other", FOUR[:3])
def test_exchanged_muscles_are_named_and_not_remapped(other):
    swapped = exchanged(WALK, "soleus", other)
    result = analysed(swapped)
    assert [(f.code, f.muscles) for f in result.flags] == [("swapped_channels", (other, "soleus"))]
    assert np.array_equal(result.trials[0].emg[-1].data, swapped.channel("soleus").data)


def test_the_other_legs_muscles_are_expected_half_a_cycle_later():
    late = with_strikes(WALK, lambda t: t + 0.5 * STRIDE_S)
    emg = tuple(replace(c, label=f"EMG {n}") for n, c in enumerate(late.channels))
    channels = {f"{c.label}_contra": f"EMG {n}" for n, c in enumerate(late.channels)}
    assert codes(analysed(replace(late, channels=emg), channels=channels)) == []


def test_a_stance_too_short_for_walking_is_flagged_unless_it_is_running():
    (flag,) = analysed(with_stance(WALK, 0.4, STRIDE_S)).flags
    assert (flag.code, flag.certainty) == ("out_of_phase", "likely")
    assert "stance duration" in flag.message
    run = analysed(with_stance(walk(template=RUN, cycle_s=0.72), 0.4, 0.72))
    assert not run.flags
    assert any("`running-standard`" in warning for warning in run.warnings)


@pytest.mark.parametrize(
    "protocol", [{"task": "cycling"}, {"segmentation": {"points": 50, "min_stance_share": 0.1}}]
)
def test_other_movements_are_not_judged_as_walking(protocol):
    assert codes(analysed(with_strikes(WALK, lambda t: t + 0.55), protocol)) == []


def test_the_report_has_an_accepted_flag_with_its_reason_and_its_picture():
    result = analysed(exchanged(WALK, "soleus", FOUR[0]), accept={"swapped_channels": "<seen>"})
    page = recording_page(result)
    html = to_html(page)
    assert html.index("<details") < html.index("Swapped channels") < html.index("&lt;seen&gt;")
    assert 'href="#doubt_1"' in html
    assert [panel.title for panel in page.charts[0].rows[0]] == ["Vastus medialis", "Soleus"]


def test_the_shipped_pattern_is_what_its_script_makes(data):
    made = runpy.run_path(VALIDATION / "typical_walking.py")["pattern"](data / "treadmill-cohort")
    assert made.splitlines() == (FOLDER / "typical_walking.csv").read_text().splitlines()
