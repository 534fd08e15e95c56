from dataclasses import replace
from datetime import datetime

import ezc3d
import numpy as np
import pytest

import synspec
from support.c3d_files import PROCESSORS, c3d_file
from support.recordings import assert_same_events, assert_same_signals, labels_of, noise, small
from synspec.errors import DataError, FormatError
from synspec.formats.recordings import write
from synspec.model.recording import Channel, Event, Recording, Track

COUNTS = np.round(noise(200, 2) * 500)
# A plate whose x runs along the lab's y, and whose z points down.
CORNERS = np.array([[[300.0, 200, 0], [300, -200, 0], [-300, -200, 0], [-300, 200, 0]]])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trial.c3d"


def analogs_of(recording):
    return np.column_stack([channel.data for channel in recording.channels])


@pytest.mark.parametrize("processor", PROCESSORS)
@pytest.mark.parametrize("scale", [0.5, -1.0], ids=["integer", "float"])
def test_every_processor_and_storage_gives_the_same_numbers(path, processor, scale):
    points = np.tile([10.0, -20, 30, 1], (20, 1, 1))
    points[3, 0, 3] = -1
    c3d_file(
        path,
        COUNTS,
        points=points,
        processor=processor,
        scale=scale,
        POINT__LABELS=["RHEE"],
        ANALOG__OFFSET=[-100, 2048],
        ANALOG__SCALE=[0.5, -2.0],
        ANALOG__GEN_SCALE=0.25,
    )
    recording = synspec.read(path)
    np.testing.assert_array_equal(analogs_of(recording), (COUNTS - [-100, 2048]) * [0.125, -0.5])
    heel = recording.marker("RHEE")
    assert heel.data[0].tolist() == [abs(scale) * value for value in (10, -20, 30)]
    assert np.flatnonzero(np.isnan(heel.data).any(axis=1)).tolist() == [3]
    assert (heel.rate_hz, heel.unit, recording.channels[0].rate_hz) == (100, "mm", 1000)


@pytest.mark.parametrize("form", [["UNSIGNED"], None])
def test_unsigned_samples(path, form):
    c3d_file(path, COUNTS + 32768, scale=1.0, ANALOG__OFFSET=[32768] * 2, ANALOG__FORMAT=form)
    np.testing.assert_array_equal(analogs_of(synspec.read(path)), COUNTS)


def test_one_large_offset_does_not_make_samples_unsigned(path):
    c3d_file(path, np.full(COUNTS.shape, -100), scale=1.0, ANALOG__OFFSET=[0, 30_000])
    np.testing.assert_array_equal(np.unique(analogs_of(synspec.read(path))), [-30_100, -100])


@pytest.mark.parametrize(("word", "value"), [(2, 2), (4, 0)], ids=["channels", "no last frame"])
def test_the_parameters_make_up_for_a_wrong_count_in_the_header(path, word, value):
    words = np.fromfile(c3d_file(path, COUNTS, POINT__FRAMES=20), "<u2")
    words[word] = value
    words.tofile(path)
    np.testing.assert_array_equal(analogs_of(synspec.read(path)), COUNTS)


def test_a_marker_at_the_origin_is_a_gap(path):
    points = np.ones((20, 1, 4))
    points[5] = 0
    marker = synspec.read(c3d_file(path, COUNTS, points=points, POINT__LABELS=["A"])).marker("A")
    assert np.flatnonzero(np.isnan(marker.data[:, 0])).tolist() == [5]


@pytest.mark.parametrize(
    "times", [[[1.0, 0.2], [1.0, 0.05]], [1.0, 0.2, 1.0, 0.05], [60.2, 60.05]], ids=str
)
def test_event_times_count_from_frame_1_in_any_layout(path, times):
    about = {"EVENT__LABELS": ["Foot Strike1", "LTO"], "EVENT__CONTEXTS": ["RIGHT", ""]}
    recording = synspec.read(
        c3d_file(path, COUNTS, first=6001, EVENT__USED=2, EVENT__TIMES=times, **about)
    )
    assert recording.events == (Event("LTO", 0.05, "left"), Event("Foot Strike1", 0.2, "right"))
    assert recording.clock_start_s == 60


@pytest.mark.parametrize("processor", PROCESSORS)
def test_header_events(path, processor):
    events = [("RHS", 0.15), ("Stim", 0.12)]
    c3d_file(path, COUNTS, first=11, header_events=events, processor=processor)
    assert synspec.read(path).events == (Event("Stim", 0.02), Event("RHS", 0.05, "right"))


def test_an_event_in_both_places_counts_once(path):
    listed = {"EVENT__USED": 1, "EVENT__LABELS": ["Foot Strike"], "EVENT__TIMES": [[0, 0.15]]}
    c3d_file(path, COUNTS, header_events=[("RHS", 0.15)], **listed)
    assert synspec.read(path).events == (Event("Foot Strike", 0.15),)


@pytest.mark.parametrize(
    "quirk",
    [
        {"last": 65535, "POINT__LONG_FRAMES": 70000.0},
        {"last": 65535, "POINT__FRAMES": 70000.0},
        {"last": 65535, "TRIAL__ACTUAL_START_FIELD": [1, 0], "TRIAL__ACTUAL_END_FIELD": [4464, 1]},
        {"last": 65535, "POINT__FRAMES": 65535},
        {"last": 70000 - 65536},
    ],
    ids=["long frames", "float frames", "end field", "size alone", "wrapped"],
)
def test_a_trial_of_70000_frames(path, quirk):
    samples = np.arange(1.0, 70001)[:, None]
    recording = synspec.read(c3d_file(path, samples, per_frame=1, **quirk))
    np.testing.assert_array_equal(analogs_of(recording), samples)


def test_a_long_trial_ends_where_its_rotations_begin(path):
    samples = np.arange(1.0, 70001)[:, None]
    quirk = {"per_frame": 1, "last": 65535, "ROTATION__USED": 1}
    blocks = c3d_file(path, samples, ROTATION__DATA_START=0, **quirk).stat().st_size // 512
    c3d_file(path, samples, ROTATION__DATA_START=blocks + 1, trailer=b"\1" * 9000, **quirk)
    np.testing.assert_array_equal(analogs_of(synspec.read(path)), samples)


def test_a_long_trial_that_ezc3d_wrote(path):
    file = ezc3d.c3d()
    file["parameters"]["POINT"]["RATE"]["value"] = [1000]
    file["parameters"]["ANALOG"]["RATE"]["value"] = [1000]
    file["parameters"]["ANALOG"]["LABELS"]["value"] = ["TA"]
    file["data"]["points"] = np.zeros((4, 0, 70000))
    file["data"]["analogs"] = np.arange(1.0, 70001)[None, None]
    file.write(str(path))
    np.testing.assert_array_equal(synspec.read(path).channel("TA").data, np.arange(1, 70001))


def test_an_end_field_left_over_from_before_cropping_is_ignored(path):
    stale = {"TRIAL__ACTUAL_START_FIELD": [1, 0], "TRIAL__ACTUAL_END_FIELD": [900, 0]}
    assert len(synspec.read(c3d_file(path, COUNTS, first=5, **stale)).channels[0].data) == 200


def test_channels_past_255_go_on_in_a_second_parameter(path):
    more = {"LABELS2": ["x", "y"], "UNITS2": ["N", "mV"], "SCALE2": [1.0, 3], "OFFSET2": [0, 0]}
    c3d_file(path, np.ones((20, 257)), **{f"ANALOG__{key}": value for key, value in more.items()})
    last = synspec.read(path).channels[-1]
    assert (last.label, last.unit, last.data[0]) == ("y", "mV", 3)


def test_blank_repeated_and_latin_1_labels(path):
    labels = [b"TA", b"", b"TA", "Jambier antérieur".encode("latin-1")]
    units = [b"\xb5V", b"", b"V", b"V"]
    c3d_file(path, np.ones((20, 4)), ANALOG__LABELS=labels, ANALOG__UNITS=units)
    recording = synspec.read(path, unit="mV")
    assert labels_of(recording.channels) == ["TA_1", "channel_2", "TA_2", "Jambier antérieur"]
    assert [channel.unit for channel in recording.channels] == ["µV", "mV", "V", "V"]
    assert "TA_1, channel_2, TA_2" in recording.warnings[0]
    with pytest.raises(DataError, match="Did you mean 'TA_"):
        recording.channel("TA")


def test_a_rate_that_the_frames_contradict_is_named(path):
    recording = synspec.read(c3d_file(path, COUNTS, ANALOG__RATE=1200.0))
    assert recording.channels[0].rate_hz == 1000
    assert "1200 Hz" in recording.warnings[0]


def test_a_header_that_contradicts_the_parameters_is_refused(path):
    with pytest.raises(FormatError, match="disagree"):
        synspec.read(c3d_file(path, COUNTS, ANALOG__USED=3))


def plate_file(path, kind, signals, **more):
    about = {"USED": 1, "TYPE": [kind], "CORNERS": CORNERS, "ORIGIN": [[10.0, 10, -40]]}
    about |= {"CHANNEL": [np.arange(1, signals.shape[1] + 1)], **more}
    return c3d_file(path, signals, **{f"FORCE_PLATFORM__{k}": v for k, v in about.items()})


@pytest.mark.parametrize(
    ("kind", "signals", "more"),
    [
        (1, [10, 20, -700, 1, 2, 3], {}),
        (2, [10, 20, -700, 1, 2, 3], {}),
        (3, [4, 6, 5, 15, -100, -150, -200, -250], {}),
        (
            4,
            [1, 2, -7, 1, 1, 1],
            {
                "CAL_MATRIX": [
                    np.diag([10.0, 8, 100, 1, 1, 1]) + 4 * np.eye(6, k=1) * (np.arange(6) == 1)
                ]
            },
        ),
    ],
)
def test_each_type_of_plate_gives_the_reaction_along_the_labs_axes(path, kind, signals, more):
    plate = synspec.read(plate_file(path, kind, np.tile(signals, (20, 1)), **more)).plate(1)
    np.testing.assert_allclose(plate.data, np.tile([20, 10, 700], (20, 1)))
    assert (plate.unit, plate.rate_hz) == ("N", 1000)


def test_a_plates_place_survives_a_stay_in_nwb(path):
    recording = synspec.read(plate_file(path, 2, np.tile([10, 20, -700, 5e3, 6e3, 7], (20, 1))))
    before = ezc3d.c3d(str(path), extract_forceplat_data=True)["data"]["platform"][0]
    write(recording, path.with_suffix(".nwb"))
    write(synspec.read(path.with_suffix(".nwb")), path)
    after = ezc3d.c3d(str(path), extract_forceplat_data=True)["data"]["platform"][0]
    np.testing.assert_allclose(after["center_of_pressure"], before["center_of_pressure"])


def test_a_plate_that_stores_the_action_is_negated_also_after_writing(path):
    recording = synspec.read(plate_file(path, 2, np.tile([-10, -20, 700, 0, 0, 0], (20, 1))))
    assert "negated" in recording.warnings[0]
    write(recording, path)
    for plate in (recording.plate(1), synspec.read(path).plate(1)):
        assert plate.data[0].tolist() == [20, 10, 700]


@pytest.mark.parametrize(
    ("kind", "more", "cause"),
    [
        (5, {}, "type 5"),
        (4, {}, "calibration"),
        (2, {"CORNERS": 0 * CORNERS}, "where it lies"),
        (2, {"CHANNEL": [[1, 2, 3, 4, 5, 99]]}, "which channels"),
    ],
)
def test_a_plate_that_cannot_be_computed_leaves_the_channels(path, kind, more, cause):
    recording = synspec.read(plate_file(path, kind, np.ones((20, 6)), **more))
    assert (len(recording.channels), recording.plates) == (6, ())
    assert cause in recording.warnings[0]


def test_real_files_agree_with_ezc3d_before_and_after_writing(data, path):
    files = [file for file in sorted((data / "c3d").glob("*.c3d")) if file.stem != "mips"]
    assert len(files) == 6
    for file in files:
        recording = synspec.read(file)
        assert write(recording, path) == []
        for opened in (file, path):
            other = ezc3d.c3d(str(opened), extract_forceplat_data=True)
            np.testing.assert_allclose(analogs_of(recording).T, other["data"]["analogs"][0], 1e-6)
            points = other["data"]["points"][:3].transpose(1, 2, 0)
            for marker, expected in zip(recording.markers, points, strict=True):
                np.testing.assert_allclose(marker.data, expected, rtol=1e-6)
            for plate, expected in zip(recording.plates, other["data"]["platform"], strict=True):
                np.testing.assert_allclose(plate.data, expected["force"].T, atol=1e-3)
            assert other["header"]["analogs"]["frame_rate"] == recording.channels[0].rate_hz
            if recording.events:
                minutes, seconds = other["parameters"]["EVENT"]["TIMES"]["value"]
                start_s = other["header"]["points"]["first_frame"] / 100
                times_s = np.sort(60 * minutes + seconds) - start_s
                np.testing.assert_allclose([e.time_s for e in recording.events], times_s, atol=1e-5)
        again = synspec.read(path)
        assert_same_signals(again.markers, recording.markers)
        assert (again.events, again.start_time) == (recording.events, recording.start_time)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_real_mips_file_agrees_with_the_c3d_package(data, path):
    c3d = pytest.importorskip("c3d")
    # That package refuses the file's two marker scales, so the parameter is made to agree.
    raw = bytearray((data / "c3d/mips.c3d").read_bytes())
    at = raw.index(b"SCALE") + 9
    raw[at : at + 4] = raw[12:16]
    path.write_bytes(raw)
    with path.open("rb") as stream:
        _, points, analogs = zip(*c3d.Reader(stream).read_frames(), strict=True)
    recording = synspec.read(data / "c3d/mips.c3d")
    np.testing.assert_allclose(analogs_of(recording), np.hstack(analogs).T)
    expected = np.where(np.array(points)[..., 3:4] < 0, np.nan, np.array(points)[..., :3])
    np.testing.assert_allclose(np.stack([m.data for m in recording.markers], 1), expected, 1e-6)
    assert "two scales" in recording.warnings[0]


def test_made_markers_and_plates_come_back_and_open_in_ezc3d(path):
    heel = noise(50, 3)
    heel[7] = np.nan
    recording = small(
        markers=(Track("RHEE", heel, 100.0, "m"), Track("Knee", noise(50, 3), 100.0, "deg")),
        plates=(Track("1", -300 * np.abs(noise(500, 3)), 1000.0, "N"),),
        start_time=datetime(2026, 3, 1, 9, 30),
    )
    assert write(recording, path) == []
    again = synspec.read(path)
    for kind in ("channels", "markers", "plates"):
        assert_same_signals(getattr(again, kind), getattr(recording, kind))
    assert again.start_time == recording.start_time
    other = ezc3d.c3d(str(path), extract_forceplat_data=True)["data"]
    np.testing.assert_allclose(other["platform"][0]["force"].T, recording.plates[0].data, 1e-6)
    np.testing.assert_allclose(other["points"][:3, 0].T, heel, 1e-6)


@pytest.mark.filterwarnings("ignore:No point data")
@pytest.mark.parametrize(("samples", "rate_hz"), [(4400, 2222.2222), (3400, 1259.259), (77, 148.1)])
def test_odd_rates_open_in_other_readers(path, samples, rate_hz):
    recording = small(samples, rate_hz)
    write(recording, path)
    expected = analogs_of(recording).T
    np.testing.assert_allclose(ezc3d.c3d(str(path))["data"]["analogs"][0], expected, 1e-6)
    with path.open("rb") as stream:
        reader = pytest.importorskip("c3d").Reader(stream)
        assert reader.analog_rate == pytest.approx(rate_hz, rel=2e-6)
        np.testing.assert_allclose(np.hstack([a for *_, a in reader.read_frames()]), expected, 1e-6)


def test_writing_more_than_the_16_bit_fields_count(path):
    events = tuple(Event(f"E{n}", n / 5, "left") for n in range(300))
    long = small(70001, labels=["TA"], events=events)
    for recording in (long, small(20, labels=[f"c{n}" for n in range(300)])):
        assert write(recording, path) == []
        again = synspec.read(path)
        assert_same_signals(again.channels, recording.channels)
        assert_same_events(again.events, recording.events)
        other = ezc3d.c3d(str(path))["data"]["analogs"][0]
        np.testing.assert_allclose(other, analogs_of(recording).T, 1e-6)


def test_mixed_rates_are_named_and_a_switch_stays_a_switch(path):
    switch = Channel("Fsw", np.arange(50.0) // 10 % 2, 100.0)
    recording = small()
    (loss,) = write(replace(recording, channels=(*recording.channels, switch)), path)
    assert "'Fsw' went from 100 Hz to 1000 Hz" in loss
    np.testing.assert_array_equal(
        synspec.read(path).channel("Fsw").data, np.repeat(switch.data, 10)
    )


@pytest.mark.parametrize(
    ("recording", "word"),
    [
        (small(events=(Event("Stim", 0.1, duration_s=0.2),)), "duration"),
        (small(labels=["é" * 70]), "128 bytes"),
        (Recording((Channel("A", 1e6 + noise(100), 1000.0),)), "precision"),
        (small(505, markers=(Track("A", noise(50, 3), 100.0, "mm"),)), "padded"),
        (small(markers=(Track("A", noise(30, 3), 60.0, "mm"),)), "from 60 Hz"),
    ],
)
def test_losses_are_named(path, recording, word):
    assert word in " ".join(write(recording, path))
    assert len(synspec.read(path).channels[0].data) == len(recording.channels[0].data)


def test_a_file_that_another_program_cropped_is_read_as_it_now_is(path):
    write(small(clock_start_s=0.0145), path)
    raw = bytearray(path.read_bytes())
    raw[8:10] = (20).to_bytes(2, "little")
    path.write_bytes(raw)
    recording = synspec.read(path)
    assert (len(recording.channels[0].data), recording.clock_start_s) == (200, 0)
