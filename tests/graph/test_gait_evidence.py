"""Swaps and timing in gait that is not typical. Each threshold is tried from both of its sides."""

from dataclasses import replace

import numpy as np
import pytest

import synspec
from support import real_legs as real
from support.flags import QUICK, analysed, codes, with_signals, with_strikes
from support.gait_disorders import DISORDERS, MUSCLE_SETS, walker
from synspec.graph.tasks.gait import landings
from synspec.graph.tasks.gait.landings import MARKERS, OTHER_LEG, PLATES, FootLanding
from synspec.graph.tasks.gait.pattern import GaitPattern, gait_pattern
from synspec.graph.tasks.gait.swaps import Mismatch, swap_flags
from synspec.graph.tasks.gait.timing import judge_timing
from synspec.methods.walking import Swap, best_swaps, foot_on_plate, shapes, swaps_between
from synspec.model.recording import Channel, Event, Recording
from synspec.model.trial import Segment, Trial
from synspec.spec.typical_walking import typical_walking

VASTUS, HAMSTRING, TIBIALIS, SOLEUS = FOUR = MUSCLE_SETS[3]
RECTUS, GASTROCNEMIUS = "rectus_femoris", "gastrocnemius_medialis"
POINTS = 50
STRICT = QUICK | {"conformance": {"require": {"free_of": ["out_of_phase", "swapped_channels"]}}}


def typical(muscle, late=0.0):
    return np.roll(shapes(typical_walking(muscle)[0]), round(late * POINTS))


def diluted(curve, r, number):
    """Add a ripple that no typical pattern has, until the curve's length is the share r."""
    ripple = shapes(np.cos(2 * np.pi * (24 - number) * np.arange(POINTS) / POINTS))
    return r * shapes(curve) + np.sqrt(1 - r * r) * ripple


def pattern(curves, stride_s=1.1):
    levels = [Channel(m, np.tile(own, 3) + 1, POINTS / stride_s) for m, own in curves.items()]
    cycles = (Segment(0, stride_s, 2 * stride_s),)
    return GaitPattern(tuple(curves), (levels,), cycles, np.array([*map(typical, curves)]))


def leg(r, late=0.0, muscles=FOUR, **options):
    """A leg that correlates at r with typical walking that comes this late."""
    curves = {m: diluted(typical(m, late), r, number) for number, m in enumerate(muscles)}
    return pattern(curves, **options)


def judged(walk, *landings, sided_labels=True):
    found = judge_timing(walk, [FootLanding(0, *s) for s in landings], sided_labels=sided_labels)
    return (found.flag.cause, found.flag.certainty) if found.flag else found.verdict


@pytest.mark.parametrize(
    ("r", "late", "expected"),
    [
        (0.42, 0, "confirmed"),
        (0.28, 0, "undecided"),
        (0.9, 0.12, "confirmed"),
        (0.12, 0.5, "undecided"),
        (0.26, 0.5, ("other_foot", "possible")),
        (0.42, 0.5, ("other_foot", "likely")),
        (0.4, 0.2, "undecided"),
        (0.5, 0.2, ("time_offset", "possible")),
        (0.62, 0.2, ("time_offset", "likely")),
        (0.8, 0.34, ("toe_off_as_strike", "likely")),
        (0.8, 0.54, ("other_foot", "likely")),
        (0.8, 0.66, ("time_offset", "likely")),
    ],
)
def test_the_verdict_follows_the_fit_and_the_shift(r, late, expected):
    assert judged(leg(r, late)) == expected


@pytest.mark.parametrize(("mirrored", "expected"), [(0.6, "confirmed"), (0.72, "undecided")])
def test_a_pattern_that_fits_both_feet_confirms_neither(mirrored, expected):
    curves = {m: typical(m) + mirrored * typical(m, 0.5) for m in FOUR}
    assert (
        judged(pattern({m: diluted(c, 0.7, n) for n, (m, c) in enumerate(curves.items())}))
        == expected
    )


@pytest.mark.parametrize(("shifted", "found"), [(1.2, False), (1.7, True)])
def test_a_shift_must_gain_much(shifted, found):
    walk = pattern(
        {m: typical(m) + shifted * typical(m, 0.5) for m in (HAMSTRING, TIBIALIS, VASTUS)}
    )
    assert walk.out_of_phase == found


@pytest.mark.parametrize(
    ("r", "stride_s", "found"), [(0.5, 1.1, True), (0.5, 0.7, False), (0.65, 0.7, True)]
)
def test_quick_strides_need_a_better_fit(r, stride_s, found):
    assert leg(r, 0.24, stride_s=stride_s).out_of_phase == found


@pytest.mark.parametrize(("r", "expected"), [(0.5, "confirmed"), (0.34, "undecided")])
def test_a_poor_fit_confirms_nothing_however_much_worse_the_other_foot_fits(r, expected):
    curves = {m: typical(m) - 1.2 * typical(m, 0.5) for m in FOUR}
    assert (
        judged(pattern({m: diluted(c, r, n) for n, (m, c) in enumerate(curves.items())}))
        == expected
    )


@pytest.mark.parametrize(("late", "found"), [(0.58, True), (0.62, False)])
def test_the_other_foot_may_land_a_little_off_its_time(late, found):
    assert (leg(0.9, late).fit_around(0.5) > 0.89) == found


@pytest.mark.parametrize(("height", "first", "last"), [(1, 0.1, 0.38), (-1, 0.66, 0.84)])
def test_weight_bearing_is_judged_in_single_support_against_mid_swing(height, first, last):
    others = {m: typical(m) for m in (HAMSTRING, TIBIALIS, RECTUS, "semitendinosus")}
    points = np.eye(POINTS)
    against = 0.01 * (points[36] - points[10])
    counted = [
        n / POINTS
        for n in range(POINTS)
        if pattern(others | {VASTUS: height * points[n] + against}).in_phase()
    ]
    assert (counted[0], counted[-1]) == (first, last)


@pytest.mark.parametrize(("late", "cause"), [(0.48, "toe_off_as_strike"), (0.52, "other_foot")])
def test_a_short_stance_speaks_for_a_cut_at_toe_off(late, cause):
    walk = leg(0.8, late)
    short = replace(walk, cycles=(replace(walk.cycles[0], toe_off_s=1.4 * walk.stride_s),))
    assert (judged(walk)[0], judged(short)[0]) == ("other_foot", cause)


def test_levels_are_smoothed_over_25_ms():
    spike = Channel(SOLEUS, 1.0 * (np.arange(300) == 150), 100.0)
    walk = gait_pattern((Trial("", (spike,)),), (Segment(0, 1, 2),))
    curve = walk.curves(walk.cycles)[0, 0]
    assert np.cov(np.arange(POINTS) / POINTS, aweights=curve, ddof=0) ** 0.5 == pytest.approx(
        0.025, abs=0.003
    )


def test_two_muscles_or_the_calf_alone_decide_nothing():
    assert judged(leg(0.9, 0, FOUR[:3])) == "confirmed"
    assert judged(leg(0.9, 0, FOUR[:2])) == "undecided"
    assert judged(leg(0.9, 0, (SOLEUS, GASTROCNEMIUS, "gastrocnemius_lateralis"))) == "undecided"


def test_muscles_that_bear_weight_in_swing_do_not_confirm_the_timing():
    curves = {m: typical(m) for m in (HAMSTRING, TIBIALIS, RECTUS, "semitendinosus")}
    assert pattern(curves | {VASTUS: typical(VASTUS, 0.2)}).in_phase()
    assert not pattern(curves | {VASTUS: typical(VASTUS, 0.68)}).in_phase()


@pytest.mark.parametrize(
    ("r", "late", "landings", "expected"),
    [
        (0.1, 0, [(MARKERS, False, 0.05), (MARKERS, True, 0.5)], ("other_foot", "likely")),
        (0.1, 0, [(MARKERS, False, 0.9), (MARKERS, True, 0.4)], ("toe_off_as_strike", "possible")),
        (0.1, 0, [(MARKERS, True, 0.15)], "undecided"),
        (0.1, 0, [(MARKERS, True, 0.25)], ("time_offset", "possible")),
        (0.3, 0.24, [(MARKERS, True, 0.25)], ("time_offset", "likely")),
        (0.1, 0, [(PLATES, False, 0)], ("other_foot", "possible")),
        (0.1, 0, [(OTHER_LEG, False, 0.1)], ("other_foot", "possible")),
        (0.1, 0, [(PLATES, False, 0), (OTHER_LEG, False, 0.1)], ("other_foot", "likely")),
        (0.26, 0.5, [(OTHER_LEG, False, 0.1)], ("other_foot", "likely")),
        (0.26, 0.5, [(OTHER_LEG, False, 0.5)], "undecided"),
        (0.26, 0, [(OTHER_LEG, False, 0.5)], "confirmed"),
        (0.26, 0, [(MARKERS, True, 0.02)], "confirmed"),
        (0.36, 0.18, [(OTHER_LEG, False, 0.6)], "undecided"),
        (0.36, 0.18, [(MARKERS, True, 0.02)], "confirmed"),
        (0.1, 0, [(MARKERS, True, 0.02)], "undecided"),
        # In a limp the other foot lands far from halfway.
        (0.44, 0.7, [], "undecided"),
        (
            0.44,
            0.7,
            [(landings.EVENTS, True, 0), (landings.EVENTS, False, 0.7)],
            ("other_foot", "likely"),
        ),
    ],
)
def test_further_evidence_decides_a_weak_pattern(r, late, landings, expected):
    assert judged(leg(r, late), *landings) == expected


def test_markers_confirm_nothing_of_electrodes_whose_labels_name_no_side():
    assert judged(leg(0.26), (MARKERS, True, 0.02), sided_labels=False) == "undecided"


@pytest.mark.parametrize(("scatter", "seen"), [(0.06, 1), (0.14, 0)])
def test_landings_that_scatter_are_no_evidence(scatter, seen):
    cycles = [Segment(0, n, n + 1) for n in range(4)]
    events = tuple(Event("Foot Strike", n + 0.5 + scatter * (-1) ** n, "left") for n in range(4))
    found = landings.landings_in(Recording(events=events), cycles, "right", {}, raw_emg=True)
    assert [(s.own_foot, round(s.phase, 6)) for s in found] == [(False, 0.5)] * seen


@pytest.mark.parametrize("heading", [0, 2, 4])
@pytest.mark.parametrize(
    ("forwards", "leftwards", "foot"),
    [(0.12, 0.02, "right"), (0.12, -0.02, "left"), (0.06, 0.05, None), (0.2, 0.01, None)],
)
def test_a_plate_tells_the_foot_whichever_way_the_walk_goes(heading, forwards, leftwards, foot):
    horizontal = (np.repeat([-0.5, 0.5], 50) * forwards + 1j * leftwards) * np.exp(1j * heading)
    force = 700 * np.column_stack([horizontal.real, horizontal.imag, np.ones(100)])
    assert foot_on_plate(force) == foot_on_plate(np.roll(force, 2, axis=1)) == foot
    assert foot_on_plate(-force) is None


def test_real_plates_tell_the_foot_that_the_events_name(data):
    for own in real.healthy_legs(data)[:20:3]:
        cycles = [Segment(0, *own.strikes[n : n + 2]) for n in range(len(own.strikes) - 1)]
        found = landings.landings_in(own.rest, cycles, own.side, {}, raw_emg=True)
        on_plates = [s for s in found if s.evidence == PLATES]
        assert on_plates
        assert all(s.at_start == s.own_foot for s in on_plates)


def exchanged(r=1.0, muscles=FOUR, pair=(VASTUS, SOLEUS), **others):
    curves = {m: typical(m) for m in muscles}
    curves |= {m: diluted(typical(o), r, n) for n, (m, o) in enumerate([pair, pair[::-1]])}
    return pattern(curves | others)


@pytest.mark.parametrize(("r", "found"), [(0.34, False), (0.5, True)])
def test_an_exchange_must_make_both_muscles_fit(r, found):
    walk = exchanged(r, (*FOUR, GASTROCNEMIUS), (HAMSTRING, SOLEUS))
    assert bool(walk.swaps()[0]) == found


@pytest.mark.parametrize(("own", "found"), [(0.3, True), (0.42, False)])
def test_a_muscle_that_fits_as_it_is_was_not_swapped(own, found):
    walk = exchanged(soleus=typical(VASTUS) + own * typical(SOLEUS))
    assert bool(walk.swaps()[0]) == found


@pytest.mark.parametrize(("as_labelled", "found"), [(0.05, True), (0.2, False)])
def test_an_exchange_must_gain_much(as_labelled, found):
    waves = shapes(np.cos(2 * np.pi * np.outer([1, 2], np.arange(POINTS)) / POINTS))
    assert bool(best_swaps(as_labelled * waves + 0.48 * waves[::-1], waves)[0]) == found


def certainty(walk, pair=(VASTUS, SOLEUS), others=(), *, by_typical=True):
    swaps = [Swap(*map(walk.muscles.index, pair), 0, 0.8)] if by_typical else []
    flags = list(swap_flags(walk, swaps, others, dict(zip(pair, "ab", strict=True))))
    assert all(bool(flag.fixes) == (flag.certainty == "likely") for flag in flags)
    return "".join(flag.certainty for flag in flags)


@pytest.mark.parametrize(
    ("synergist", "expected"),
    [
        (diluted(typical(SOLEUS), 0.75, 5), "likely"),
        (diluted(typical(SOLEUS), 0.55, 5), "possible"),
        (typical(SOLEUS) + 0.36 * typical(VASTUS), "likely"),
        (typical(SOLEUS) + 0.48 * typical(VASTUS), "possible"),
        (typical(VASTUS), "possible"),
    ],
)
def test_a_synergist_makes_a_swap_likely_if_it_matches_the_other_channel_alone(synergist, expected):
    assert certainty(exchanged(gastrocnemius_medialis=synergist)) == expected


def test_a_synergist_that_is_odd_itself_is_no_evidence():
    odd = diluted(typical(SOLEUS), 0.35, 5)
    assert certainty(exchanged(vastus_lateralis=odd, gastrocnemius_medialis=odd)) == "possible"


def test_rectus_femoris_speaks_for_a_vastus_but_no_vastus_for_it():
    assert certainty(exchanged(rectus_femoris=typical(RECTUS))) == "likely"
    pair = RECTUS, SOLEUS
    assert certainty(exchanged(1, (RECTUS, *FOUR), pair), pair) == "possible"


@pytest.mark.parametrize(
    ("r", "expected"), [(0.2, "likely"), (0.08, "possible"), (-0.08, "possible"), (-0.2, "")]
)
def test_typical_walking_says_which_of_two_recordings_has_the_swap(r, expected):
    other = Mismatch("visit 2", VASTUS, SOLEUS, 0, 0.9, 0.8)
    assert certainty(exchanged(r), others=[other], by_typical=False) == expected


@pytest.mark.parametrize(("rest", "expected"), [(0.95, "likely"), (0.85, "possible")])
def test_crouch_gait_that_has_gone_by_the_next_visit_is_no_likely_swap(rest, expected):
    pair = RECTUS, SOLEUS
    walk = exchanged(1, (RECTUS, *FOUR[1:]), pair)
    assert certainty(walk, pair, [Mismatch("after", *pair, 0, 0.9, rest)]) == expected


@pytest.mark.parametrize(
    ("after", "before", "rest", "found"),
    [
        (0.8, 0.4, (0.9, 0.6), True),
        (0.7, 0.0, (0.9, 0.9), False),
        (0.78, 0.58, (0.9, 0.9), False),
        (0.8, 0.0, (0.65, 0.65), False),
        (0.8, 0.0, (1.0, 0.45), False),
    ],
)
def test_two_recordings_differ_by_a_swap_only_if_all_else_is_alike(after, before, rest, found):
    fits = np.diag([before, before, *rest])
    fits[0, 1] = fits[1, 0] = after
    assert bool(swaps_between(fits, np.eye(4))) == found


@pytest.mark.parametrize("disorder", DISORDERS)
def test_a_gait_disorder_without_a_fault_passes_the_check(disorder):
    for seed, muscles in enumerate(MUSCLE_SETS * 2):
        result = analysed(walker(disorder, seed, muscles))
        assert synspec.check(result, STRICT).passed
        doubts = [flag for flag in result.flags if flag.code != "low_snr"]  # of a weak tibialis
        assert all(flag.certainty == "possible" and not flag.fixes for flag in doubts)


def test_crouch_gait_is_named_as_what_looks_like_a_swap():
    flags = [
        f for seed in range(4) for f in analysed(walker("crouch gait", seed, MUSCLE_SETS[2])).flags
    ]
    assert flags
    assert all(f.code == "swapped_channels" and "crouch gait" in f.message for f in flags)


def swapped(recording, one=TIBIALIS, other=SOLEUS):
    own = {one: recording.channel(other).data, other: recording.channel(one).data}
    return with_signals(recording, **own)


def test_another_visit_makes_a_swap_likely_and_the_result_verifies_alone(tmp_path):
    visits = {"a": swapped(walker(None, 1, FOUR, person=7)), "b": walker(None, 2, FOUR, person=7)}
    for name, recording in visits.items():
        synspec.write(recording, tmp_path / f"{name}.csv")

    def run(*names):
        study = {
            "synspec": 1,
            "protocol": QUICK,
            "source": {"side": "right", "channels": {muscle: muscle for muscle in FOUR}},
            "recordings": [
                {"id": n, "subject": "anna", "files": [str(tmp_path / f"{n}.csv")]} for n in names
            ],
        }
        return synspec.run(study, tmp_path / "out", jobs=1, report=False)

    assert [flag.certainty for flag in run("a")[0].flags] == ["possible"]
    first, second = run("a", "b")
    assert ([flag.certainty for flag in first.flags], second.flags) == (["likely"], ())
    assert [outcome.status for outcome in run("a", "b")] == ["skipped"] * 2
    alone = first.path.rename(tmp_path / "alone.nwb")
    verified = synspec.verify(alone, jobs=1)
    assert (verified.passed, verified.notes) == (True, ())


def test_a_swap_in_one_of_several_files_is_named():
    files = [walker(None, seed, FOUR, person=7) for seed in range(3)]
    (flag,) = analysed([files[0], swapped(files[1]), files[2]]).flags
    assert (flag.code, flag.certainty, flag.file) == ("swapped_channels", "likely", 2)
    assert [edit.key for edit in flag.fixes[0].edits] == ["source.edits.leave_out"]


def test_timing_that_stays_open_is_said_in_the_result_and_in_check(tmp_path, cli):
    walk = walker(None, 0, FOUR)
    alike = {
        m: np.roll(walk.channel(VASTUS).data * (-1) ** n, 7 * n + 300) for n, m in enumerate(FOUR)
    }
    result = analysed(with_signals(walk, **alike))
    assert result.tables["timing"]["verdict"].tolist() == ["undecided"]
    assert any("neither confirmed nor refuted" in warning for warning in result.warnings)
    checked = synspec.check(result, STRICT)
    assert checked.passed
    assert [(f.path, f.status) for f in checked.runs[0].findings] == [("timing", "unchecked")]
    assert not synspec.check(analysed(walk), STRICT).runs[0].findings


@pytest.mark.parametrize(
    ("share", "certainty"), [(0.4, "likely"), (0.5, ""), (0.8, ""), (0.9, "possible")]
)
def test_the_stance_of_walking_has_wide_limits(share, certainty):
    walk = with_strikes(walker(None, 0, FOUR), float)
    times = np.array([event.time_s for event in walk.events])
    offs = [Event("Foot Off", time, "right") for time in times[:-1] + share * np.diff(times)]
    flags = analysed(replace(walk, events=(*walk.events, *offs))).flags
    assert "".join(flag.certainty for flag in flags) == certainty


def test_no_real_leg_is_called_swapped_or_out_of_phase(data):
    for own in (*real.healthy_legs(data)[::2], *real.patient_legs(data)):
        result = own.result(whole_file=True)
        assert not {"out_of_phase", "swapped_channels"} & set(codes(result)), own.name
        assert result.tables["timing"]["verdict"][0] == "confirmed", own.name


def test_the_other_foots_events_are_found_in_every_patients_file(data):
    for own in real.patient_legs(data):
        result = replace(own, strikes=own.others).result(whole_file=True)
        found = [(f.cause, f.certainty) for f in result.flags if f.code == "out_of_phase"]
        assert found == [("other_foot", "likely")], own.name
    assert OTHER_LEG in result.tables["timing_evidence"]["evidence"].tolist()


def test_evidence_from_the_markers_is_stored_so_that_the_result_verifies_alone(data):
    own = real.stroke_legs(data)[0]
    assert replace(own, strikes=own.others).result().tables["timing"]["verdict"][0] == "undecided"
    verified = synspec.verify(replace(own, strikes=own.others).result(whole_file=True), jobs=1)
    assert (verified.passed, verified.notes) == (True, ())


@pytest.mark.parametrize(("first", "pair"), [(0, (VASTUS, TIBIALIS)), (3, (TIBIALIS, SOLEUS))])
def test_a_swap_in_a_patient_is_found_beside_the_other_walks(data, first, pair):
    own, *rest = real.patient_legs(data)[first:]
    flags = real.flags_beside(own.swapped(*pair), [o for o in rest if o.person == own.person])
    assert [(f.muscles, f.certainty) for f in flags if f.code == "swapped_channels"] == [
        (pair, "likely")
    ]
