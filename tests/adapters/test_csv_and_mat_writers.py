import csv
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.io import loadmat

import synspec
from synspec.errors import FormatError
from synspec.model.recording import Channel, Event, ReadOptions, Recording, Track
from synspec_adapters import mat, text

AWKWARD = ["=1+1", "+TA", "-TA", "@TA", "'TA", "'=TA", "time", "time 2 [s]", "event", "1", "NaN"]
AWKWARD += [
    "TA (mV)",
    "TA [mV]",
    'a,"b";c',
    "marker A x",
    "Frame",
    "µ脚🦵",
    "",
    "sep=;",
    "event time",
]
LABELS = st.sampled_from(AWKWARD) | st.text(st.characters(categories="LNPS"), max_size=6)
UNITS = st.sampled_from(["", "s", "mV", "µV", "N m", "°/s", "(none)"])
RATES = st.sampled_from([1.0, 100.0, 148.1481, 1000.0, 2000 / 1.5882, 1259.259])
TIMES = st.integers(0, 10**6).map(lambda n: n / 1e4)


def samples(*shape):
    def draw(seed, length):
        random = np.random.default_rng(seed)
        values = random.normal(size=(length, *shape)) * 10.0 ** random.integers(-9, 9)
        return np.where(random.random(values.shape) < random.choice([0, 0.5]), np.nan, values)

    return st.builds(draw, st.integers(0, 99), st.sampled_from([2, 3, 50]))


def several(strategy, least=0):
    return st.lists(strategy, min_size=least, max_size=4).map(tuple)


TRACKS = several(st.builds(Track, LABELS, samples(3), RATES, UNITS, TIMES))
RECORDINGS = st.builds(
    Recording,
    several(st.builds(Channel, LABELS, samples(), RATES, UNITS, TIMES), 1),
    several(st.builds(Event, LABELS, TIMES, st.sampled_from(["left", "right", None]), TIMES)),
    TRACKS,
    TRACKS,
    TIMES.map(lambda time: time - 5),
    st.sampled_from([None, datetime(2024, 1, 2, 3, 4, 5, 6), datetime(2024, 1, 2, tzinfo=UTC)]),
)
NOISE = np.random.default_rng(0).normal(size=(3, 60))
WALK = Recording(
    (Channel("=TA", NOISE[0], 1000.0, "µV"), Channel("Fsw", NOISE[1, :6], 100.0)),
    (Event("-Foot Strike", 0.01, "right"), Event("Rest", 0.02, None, 0.5)),
    (Track("RHEE", NOISE[:, :6].T, 100.0, "mm"),),
    clock_start_s=2.5,
)


def assert_same(found, recording):
    for kind in ("channels", "markers", "plates"):
        for a, b in zip(getattr(found, kind), getattr(recording, kind), strict=True):
            assert (a.label, a.unit) == (b.label, b.unit)
            assert (a.rate_hz, a.start_s) == pytest.approx((b.rate_hz, b.start_s), rel=1e-8)
            assert_array_equal(a.data, b.data)
    assert found.events == recording.events
    assert (found.clock_start_s, found.start_time) == (
        recording.clock_start_s,
        recording.start_time,
    )
    assert found.warnings == ()


@pytest.mark.parametrize("adapter", [text, mat])
@given(recording=RECORDINGS)
def test_a_recording_survives_a_round_trip(tmp_path_factory, adapter, recording):
    path = tmp_path_factory.mktemp("trip") / "scratch.part"
    assert adapter.write(recording, path) == []
    assert list(path.parent.iterdir()) == [path]
    assert_same(adapter.read(path, ReadOptions()), recording)


@pytest.mark.parametrize("adapter", [text, mat])
def test_a_written_file_cut_anywhere_is_refused(tmp_path, adapter):
    path = tmp_path / "walk"
    adapter.write(WALK, path)
    whole = path.read_bytes()
    ends = [i + 1 for i, byte in enumerate(whole[:-1]) if byte == ord("\n")]
    for offset in [*np.random.default_rng(0).integers(1, len(whole.rstrip(b",\n")), 150), *ends]:
        path.write_bytes(whole[:offset])
        with pytest.raises(FormatError):
            adapter.read(path, ReadOptions())


@pytest.mark.parametrize("name", ["x.csv", "x.mat"])
def test_a_recording_without_a_rate_is_not_written(tmp_path, name):
    with pytest.raises(FormatError, match="the sampling rate is not known"):
        synspec.write(Recording((Channel("TA", NOISE[0], np.nan),)), tmp_path / name)


def test_the_csv_is_an_ordinary_table_without_formulas(tmp_path):
    text.write(WALK, path := tmp_path / "walk.csv")
    frame = pd.read_csv(path)
    assert_array_equal(frame["'=TA [µV]"], NOISE[0])
    assert frame["time [s]"][1] == 2.501
    assert frame["event"].dropna().tolist() == ["'-Foot Strike", "Rest"]
    assert frame["event time [s]"].dropna().tolist() == [2.51, 2.52]
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
    assert {len(row) for row in rows} == {len(frame.columns)}


def test_the_csv_survives_a_european_spreadsheet(tmp_path):
    text.write(WALK, path := tmp_path / "walk.csv")
    frame = pd.read_csv(path)
    frame.to_csv(path, sep=";", decimal=",", index=False, encoding="cp1252")
    assert_same(text.read(path, ReadOptions()), WALK)


def test_the_csv_may_have_more_events_than_samples(tmp_path):
    recording = replace(WALK, events=tuple(Event(f"{i:03}", i / 8) for i in range(100)))
    text.write(recording, tmp_path / "walk.csv")
    assert_same(text.read(tmp_path / "walk.csv", ReadOptions()), recording)


def test_what_csv_cannot_hold_is_listed(tmp_path):
    channels = (Channel("two\nlines", np.array([1, np.inf]), 1.0), Channel("one", np.ones(1), 1.0))
    breaks, infinite, rate = text.write(Recording(channels), tmp_path / "x.csv")
    assert ("'two\\nlines'" in breaks, "Infinite" in infinite, "'one'" in rate) == (True,) * 3


def test_the_mat_file_is_one_plain_struct(tmp_path):
    mat.write(WALK, tmp_path / "walk.mat")
    struct = loadmat(tmp_path / "walk.mat", simplify_cells=True)["recording"]
    assert_array_equal(struct["channels"][0]["data"], NOISE[0])
    assert (struct["channels"][1]["rate_hz"], struct["events"][0]["side"]) == (100, "right")
