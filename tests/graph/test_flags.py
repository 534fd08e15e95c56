import json
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, sosfiltfilt

import synspec
from support.flags import FOUR, QUICK, analysed, codes, walk, with_signals
from support.studies import result_of, saved_study, study_file
from synspec.errors import SynspecError
from synspec.report.page import to_html
from synspec.report.recording import recording_page

WALK = walk()
SOLEUS = WALK.channel("soleus").data
TIME = WALK.channel("soleus").times_s
LEAVE_OUT = {"quality": {"dead_files": "leave_out"}}


def each(change, recording=WALK):
    return with_signals(recording, **{c.label: change(c.data) for c in recording.channels})


def lowpass(signal, hz):
    return sosfiltfilt(butter(2, hz, fs=1000, output="sos"), signal)


def hum(seed=0):
    noise = np.random.default_rng(seed).standard_normal
    return each(lambda x: np.sin(2 * np.pi * 50 * TIME) + 1e-3 * noise(len(x)))


def labelled(labels, **source):
    own = dict(zip(FOUR, labels, strict=True))
    emg = tuple(replace(c, label=own[c.label]) for c in WALK.channels)
    return analysed(replace(WALK, channels=emg), channels=own, **source)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: lowpass(abs(x), 6) - abs(x).mean(),
        lambda x: np.sqrt(abs(uniform_filter1d(x * x, 50))),
        lambda x: lowpass(x, 20),
    ],
    ids=["envelope without its offset", "moving RMS", "low-passed"],
)
def test_a_smoothed_signal_is_one_flag(change):
    (flag,) = analysed(each(change)).flags
    assert (flag.code, flag.muscles) == ("not_raw", FOUR)


def test_an_envelope_is_not_doubted_where_the_protocol_expects_one():
    protocol = {"input": "envelope", "filters": []}
    assert codes(analysed(each(lambda x: lowpass(abs(x), 6)), protocol)) == []


@pytest.mark.parametrize("drift", [5 * np.sin(2 * TIME) + TIME, 30 * TIME])
def test_raw_emg_on_a_large_drift_is_raw_and_alive(drift):
    assert codes(analysed(each(lambda x: x + drift), LEAVE_OUT)) == []


@pytest.mark.parametrize(("unit", "flags"), [("V", ["not_raw"]), ("uV", []), ("", [])])
def test_hundreds_of_volts_are_counts(unit, flags):
    emg = tuple(replace(c, data=np.round(2000 * c.data), unit=unit) for c in WALK.channels)
    assert codes(analysed(replace(WALK, channels=emg))) == flags


def test_dead_files_are_one_flag_and_a_protocol_may_leave_them_out():
    files = [hum(), WALK, hum(1)]
    kept, left, alone = analysed(files), analysed(files, LEAVE_OUT), analysed(WALK)
    assert codes(kept) == codes(left) == ["dead_file"]
    assert "(2 of 3 files): most muscles show only 50 Hz mains hum" in kept.flags[0].message
    assert len(kept.analyses["cycles"].kept) == 24
    assert np.array_equal(left.analyses["cycles"].envelopes, alone.analyses["cycles"].envelopes)
    assert len(left.warnings) == len(alone.warnings) + 1
    assert synspec.verify(left, jobs=1).passed
    with pytest.raises(SynspecError, match=r"mains hum\. Nothing is left"):
        analysed(hum(), LEAVE_OUT)


def test_a_flat_file_that_is_left_out_stops_nothing():
    assert codes(analysed([each(lambda x: 0 * x), WALK], LEAVE_OUT)) == ["dead_file"]


def test_emg_under_hum_that_the_protocol_removes_is_not_dead():
    humming = each(lambda x: x + 0.4 * np.sin(2 * np.pi * 50 * TIME))
    filters = [{"kind": "notch", "frequency_hz": 50}, {"kind": "rectify"}]
    assert "dead_file" in codes(analysed(humming))
    assert codes(analysed(humming, {"filters": filters})) == []


def test_hum_on_two_channels_is_hum_and_a_result_that_called_it_a_copy_verifies():
    two = {muscle: hum().channel(muscle).data for muscle in FOUR[:2]}
    result = analysed(with_signals(WALK, **two))
    assert codes(result) == ["mains_hum", "no_bursts"]

    def verified(*findings):
        table = result.tables["quality"]
        table = replace(table, columns={**table.columns, "findings": np.array(findings)})
        return synspec.verify(replace(result, tables={"quality": table}), jobs=1).passed

    assert verified("mains_hum no_bursts", "mains_hum no_bursts duplicate", "", "")
    assert not verified("mains_hum no_bursts", "mains_hum no_bursts", "duplicate", "")


def test_one_fault_in_many_files_is_one_flag_and_is_shown_once():
    files = [walk(3, seed=seed) for seed in range(3)]
    files = [with_signals(f, soleus=np.clip(f.channel("soleus").data, -0.2, 0.2)) for f in files]
    result = analysed(files)
    (flag,) = result.flags
    assert (flag.code, flag.muscles) == ("clipped", ("soleus",))
    assert flag.message in result.warnings
    assert to_html(recording_page(result)).count("is clipped in") == 1


def test_a_spike_in_every_stride_is_an_artefact():
    spiky = SOLEUS.copy()
    for event in WALK.events:
        if event.label == "Foot Strike":
            spiky[round(1000 * event.time_s) + 20 + np.arange(8)] += 8 * np.hanning(8)
    (flag,) = [f for f in analysed(with_signals(WALK, soleus=spiky)).flags if f.code == "artefact"]
    assert flag.muscles == ("soleus",)
    assert "in 8 of 8 cycles" in flag.message


def test_a_channel_that_dies_is_intermittent_but_a_pause_of_all_is_not():
    noise = 0.01 * np.random.default_rng(0).standard_normal((4, len(TIME)))
    dying = with_signals(WALK, soleus=np.where(TIME < 5, SOLEUS, noise[0]))
    (flag,) = analysed(dying).flags
    assert (flag.code, flag.muscles) == ("intermittent", ("soleus",))
    assert re.search(r"strong in 4 of 8 cycles, and weak from 4\.9\d* to 9\.\d+ s", flag.message)
    assert codes(analysed(dying, exclude_s=[[5, 20]])) == []
    assert codes(analysed(each(lambda x: np.where(TIME < 5, x, x / 10)))) == []


@pytest.mark.parametrize(
    "labels",
    [
        ["R VM", "R Hams", "RTA", "SOL"],
        ["Voltage.RVAS", "RLAT", "EMG 3", "Right calf"],
        ["Quads", "BF", "Tib", "Sensor 4"],
    ],
)
def test_loose_labels_are_no_conflict(labels):
    assert codes(labelled(labels)) == []


@pytest.mark.parametrize(
    ("labels", "muscles"),
    [
        (["VL", "BF", "TA", "SOL"], FOUR[:1]),
        (["VM", "BF", "Soleus", "TA"], FOUR[2:]),
        (["R_VM", "R_BF", "L_TA", "Left 4"], FOUR[2:]),
    ],
)
def test_a_label_of_another_muscle_or_side_is_a_conflict(labels, muscles):
    assert [(f.code, f.muscles) for f in labelled(labels).flags] == [("label_conflict", muscles)]


@pytest.mark.parametrize(
    ("column", "words"), [("ToeOff (s)", "names a toe-off"), ("LHS", "of the left foot")]
)
def test_a_strike_that_names_another_event_is_a_conflict(tmp_path, column, words):
    times = [str(event.time_s) for event in WALK.events if event.label == "Foot Strike"]
    (tmp_path / "events.csv").write_text("\n".join([column, *times]))
    cycles = {"from": "table", "file": str(tmp_path / "events.csv"), "strike": column}
    (flag,) = analysed(WALK, cycles=cycles).flags
    assert flag.code == "label_conflict"
    assert words in flag.message


@pytest.mark.parametrize(
    ("table", "both_legs", "expected"),
    [
        ("id,side\ns1,L", False, "`side` as left"),
        ("id,side\ns1,L", True, ""),
        ("id,affected_side\ns1,left", False, ""),
        ("id,sex\ns1,male", False, "`sex` as M, but the study as F"),
    ],
)
def test_a_participants_table_may_contradict_the_study(tmp_path, table, both_legs, expected):
    (tmp_path / "people.csv").write_text(table)
    study = saved_study(tmp_path, WALK) | {"participants": str(tmp_path / "people.csv")}
    study["recordings"][0]["subject"] = {"id": "s1", "sex": "F"}
    study["recordings"] += [study["recordings"][0] | {"id": "other", "side": "left"}] * both_legs
    found = synspec.load_study(study).recordings[0].source.contradictions
    assert [expected in text for text in found] == [True] * bool(expected)
    assert codes(analysed(WALK, contradictions=found)) == ["label_conflict"] * bool(expected)


def test_a_standard_counts_a_flag_unless_the_study_accepts_it():
    standard = QUICK | {"conformance": {"require": {"free_of": ["label_conflict"]}}}
    labels = ["VL", "BF", "TA", "SOL"]
    runs = [labelled(labels), labelled(labels, accept={"label_conflict": "relabelled"})]
    strict, lax = (synspec.check(runs, against) for against in (standard, QUICK))
    assert [run.verdict for run in strict.runs] == ["deviates", "within_allowances"]
    assert [(run.verdict, run.codes) for run in lax.runs] == [("identical", "label_conflict")] * 2
    assert lax.doubted == 1
    with pytest.raises(SynspecError, match="label_conflict"):
        labelled(labels, accept={"label_conflicts": "a mistake"})


@pytest.mark.parametrize(("allowed", "passed"), [("force", False), (["force", "events"], True)])
def test_a_standard_can_require_a_source_of_cycles(allowed, passed):
    standard = QUICK | {"conformance": {"require": {"cycles_from": allowed}}}
    assert synspec.check(analysed(WALK), standard).passed == passed


def test_show_diff_and_check_give_the_flags_and_the_site(tmp_path, cli):
    clipped = with_signals(WALK, soleus=np.clip(SOLEUS, -0.2, 0.2))
    edited = {"exclude_s": [[0, 1]], "edits": {"drop": [{"at_s": 3, "reason": "a stumble"}]}}
    paths = []
    for subject, source in (("anna", {}), ("bea", edited)):
        study = saved_study(tmp_path, clipped, protocol=QUICK, **source)
        study["recordings"][0]["subject"] = subject
        result_of(study, tmp_path / subject, jobs=1, report=False)
        paths.append(tmp_path / subject / "out/walk.nwb")
    shown = cli("show", paths[0])
    assert (shown.out + shown.err).count("soleus is clipped") == 1
    differing = cli("diff", *paths)
    assert differing.status == 0
    assert "the same protocol" in differing.out
    assert "exclude_s: [] -> [[0, 1]]" in differing.out
    assert synspec.diff(*paths) == []
    standard = study_file(tmp_path, study)
    checked = cli("check", *paths, "--against", standard, "-o", tmp_path / "findings")
    for words in ("0 to 1 s", "dropped the cycle at 3 s (a stumble)", "with data quality warnings"):
        assert words in checked.out
    assert "anna (walk1.c3d) and bea (walk1.c3d) share one data file" in checked.err
    runs = json.loads(cli("check", *paths, "--against", standard, "--json").out)["runs"]
    assert [(f["code"], f["muscles"]) for f in runs[0]["flags"]] == [("clipped", ["soleus"])]
    assert cli("report", tmp_path / "findings").status == 0
