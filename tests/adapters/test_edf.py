from dataclasses import replace
from datetime import datetime, timedelta, timezone

import edfio
import mne
import numpy as np
import pyedflib
import pytest

import synspec
from support.recordings import assert_same_signals, labels_of, noise, small
from synspec.errors import FormatError
from synspec.formats.recordings import write
from synspec.model.recording import Channel, Event, Recording, Track

BOTH = pytest.mark.parametrize("kind", ["edf", "bdf"])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trial.edf"


def edited(path, *pairs):
    raw = path.read_bytes()
    for old, new in pairs:
        assert old in raw
        raw = raw.replace(old, new, 1)
    path.write_bytes(raw)
    return path


def four_seconds(path, **about):
    signal = edfio.EdfSignal(np.arange(400.0), 100, label="TA", physical_range=(-32768, 32767))
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(3.5, 0.25, "Go")], **about).write(path)
    return path


@BOTH
def test_the_real_files_agree_with_pyedflib_and_convert_without_loss(data, path, kind):
    file = data / f"edf/mixed_rates.{kind}"
    recording = synspec.read(file)
    with pyedflib.EdfReader(str(file)) as other:
        assert labels_of(recording.channels) == other.getSignalLabels()
        assert recording.start_time == other.getStartdatetime()
        for n, channel in enumerate(recording.channels):
            assert channel.rate_hz == other.getSampleFrequency(n)
            assert channel.unit == other.getPhysicalDimension(n)
            np.testing.assert_allclose(channel.data, other.readSignal(n), atol=1e-9)
    assert {channel.rate_hz for channel in recording.channels} == {1, 100}
    assert write(recording, path) == []
    assert_same_signals(synspec.read(path).channels, recording.channels, 1e-12)


def test_units_are_not_taken_for_volts_and_a_trigger_stays_analog(path):
    units = {"A": "uv", "B": "mv", "C": "nV", "Trigger": ""}
    ramp = np.linspace(-1, 1, 100)
    signals = [edfio.EdfSignal(ramp, 100, label=n, physical_dimension=u) for n, u in units.items()]
    edfio.Edf(signals).write(path)
    for channel in synspec.read(edited(path, (b"nV", b"\xb5V"))).channels:
        assert channel.unit == (units | {"C": "µV"})[channel.label]
        np.testing.assert_allclose(channel.data, ramp, atol=1e-4)


def test_edf_plus_d_keeps_true_times(path):
    changes = (b"EDF+C", b"EDF+D"), (b"+3\x14\x14", b"+6\x14\x14"), (b"+2\x14\x14", b"+5\x14\x14")
    recording = synspec.read(edited(four_seconds(path), *changes, (b"+3.5", b"+6.5")))
    expected = np.insert(np.arange(400.0), 200, np.full(300, np.nan))
    np.testing.assert_array_equal(recording.channel("TA").data, expected)
    assert recording.events == (Event("Go", 6.5, None, 0.25),)
    assert "1 gap, 3 s" in recording.warnings[0]


def test_edf_plus_d_out_of_order_is_refused(path):
    edited(four_seconds(path), (b"EDF+C", b"EDF+D"), (b"+2\x14\x14", b"+9\x14\x14"))
    with pytest.raises(FormatError, match="out of order"):
        synspec.read(path)


def test_events_count_from_the_first_sample_not_from_the_whole_second(path):
    four_seconds(path, starttime=datetime(2020, 1, 1, 9, 0, 0, 250000).time())
    assert synspec.read(path).events[0].time_s == 3.5


def test_a_recording_that_was_not_closed_is_read_with_a_warning(path):
    recording = synspec.read(edited(four_seconds(path), (b"4       1   ", b"-1      1   ")))
    assert len(recording.channel("TA").data) == 400
    assert "not closed" in recording.warnings[0]


def test_a_dummy_channel_with_no_range_does_not_stop_the_others(path):
    signals = [
        edfio.EdfSignal(np.zeros(10), 10, label="dummy", digital_range=(111, 222)),
        edfio.EdfSignal(np.arange(10.0), 10, label="TA"),
    ]
    edfio.Edf(signals).write(path)
    recording = synspec.read(edited(path, (b"222", b"111")))
    np.testing.assert_allclose(recording.channel("TA").data, np.arange(10), atol=1e-3)
    assert "'dummy' has no usable range" in recording.warnings[0]


def test_biosemi_status_gives_triggers_once(tmp_path):
    status = np.full(200, 0x1C0000, np.int32)
    status[50:60] += 5
    status[100:] -= 0x100000
    edfio.Bdf([edfio.BdfSignal.from_digital(status, 100, label="Status")]).write(tmp_path / "a.bdf")
    recording = synspec.read(tmp_path / "a.bdf")
    write(recording, tmp_path / "b.bdf")
    for found in (recording, synspec.read(tmp_path / "b.bdf")):
        assert found.events == (Event("Trigger 5", 0.5),)
        assert set(found.channel("Status").data) == {0, 5}


@pytest.mark.parametrize("kind", ["edf", "bdf", "c3d", "nwb", "csv", "mat"])
def test_no_name_or_birth_date_is_carried_on(path, kind):
    born = datetime(1951, 5, 2).date()
    four_seconds(path, patient=edfio.Patient(code="MCH-0234", name="Haagse_Harry", birthdate=born))
    write(synspec.read(path), out := path.with_name(f"out.{kind}"))
    assert not [word for word in (b"Haagse", b"MAY-1951", b"MCH-0234") if word in out.read_bytes()]


@BOTH
@pytest.mark.parametrize("rate_hz", [1000.0, 1259.259, 1925.93])
def test_other_readers_open_what_is_written(tmp_path, kind, rate_hz):
    recording, file = small(2345, rate_hz, unit="µV"), tmp_path / f"a.{kind}"
    losses = " ".join(write(recording, file))
    assert "quantized" in losses
    assert "padded" in losses
    with pyedflib.EdfReader(str(file)) as other:
        np.testing.assert_allclose(
            other.readSignal(0)[:2345], recording.channels[0].data, atol=1e-4
        )
        assert other.getSampleFrequency(0) == pytest.approx(rate_hz, rel=1e-6)
        assert other.readAnnotations()[2].tolist() == [
            "Foot Strike (right)",
            "Foot Off (left)",
            "Go",
        ]
    raw = mne.io.read_raw(file, verbose="error")
    np.testing.assert_allclose(
        raw.get_data()[1, :2345], recording.channels[1].data / 1e6, atol=1e-10
    )


def test_long_labels_stay_apart_and_come_back(path):
    labels = [
        "gastrocnemius_medialis",
        "gastrocnemius_medialis_contra",
        "Soléaire",
        "EDF Annotations",
    ]
    assert "16 ASCII characters" in " ".join(write(small(labels=labels), path))
    assert len(set(edfio.read_edf(path.read_bytes()).labels)) == 4
    assert labels_of(synspec.read(path).channels) == labels


def test_missing_samples_mixed_rates_and_late_starts_come_back(path):
    emg = noise(1300)
    emg[[0, *range(400, 450), 1299]] = np.nan
    switch = Channel("Fsw", np.arange(90.0) // 7 % 2, 100.0, "V", start_s=0.2)
    start = datetime(2026, 3, 1, 9, 30, 5, 120000, timezone(timedelta(hours=1)))
    recording = Recording((Channel("TA", emg, 1000.0, "mV"), switch), start_time=start)
    assert "missing samples" in " ".join(write(recording, path))
    again = synspec.read(path)
    assert_same_signals(again.channels, recording.channels, 1e-4)
    np.testing.assert_allclose(again.channel("Fsw").data, switch.data, atol=1e-12)
    assert (again.events, again.start_time.isoformat()) == ((), start.isoformat())


@pytest.mark.parametrize(
    ("recording", "word"),
    [
        (small(markers=(Track("RHEE", noise(50, 3), 100.0),)), "no markers"),
        (small(plates=(Track("1", noise(50, 3), 100.0),)), "no force plates"),
        (small(unit="newton metre"), "units hold 8"),
        (small(start_time=datetime(1980, 1, 1)), "1985"),
        (small(events=(Event("two\nlines", 0.1),)), "one line"),
        (Recording((replace(small().channels[0], start_s=0.0004),)), "nearest sample"),
    ],
)
def test_losses_are_named(path, recording, word):
    assert word in " ".join(write(recording, path))


def test_values_too_large_for_the_header_are_refused(path):
    with pytest.raises(FormatError, match="cannot hold channel 'A'"):
        write(Recording((Channel("A", 1e12 * noise(10), 10.0),)), path)
    assert list(path.parent.iterdir()) == []


def plain_edf(path, records="2", low="-3276.8", fill=" ", empty=False, tail=b""):
    """Two records of TA, whose first sample is -10 uV."""
    signals = [("TA", "", "uV", low, "3276.7", -32768, 32767, "", 100, "")]
    signals += [("EDF Annotations", "", "", -1, 1, -32768, 32767, "", 0, "")] * empty
    size = 256 * (len(signals) + 1)
    fields = [0, "X", "X", "01.02.20", "10.00.00", size, "", records, 1, len(signals)]
    widths = [8, 80, 80, 8, 8, 8, 44, 8, 8, 4]
    fields += [field for column in zip(*signals, strict=True) for field in column]
    widths += np.repeat([16, 80, 8, 8, 8, 8, 8, 80, 8, 32], len(signals)).tolist()
    header = "".join(str(f).ljust(w, fill) for f, w in zip(fields, widths, strict=True))
    path.write_bytes(header.encode() + np.arange(-100, 100, dtype="<i2").tobytes() + tail)
    return path


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ({}, None),
        ({"low": "-3276,8"}, "commas"),
        ({"fill": "\0"}, "zero bytes"),
        ({"empty": True}, "no samples"),
        ({"tail": bytes(500)}, "500 bytes"),
        ({"records": "-1", "tail": b"\1" * 50}, "not closed"),
    ],
)
def test_a_header_that_breaks_the_rules_is_mended_with_a_warning(path, fault, said):
    recording = synspec.read(plain_edf(path, **fault))
    (channel,) = recording.channels
    assert (channel.label, channel.unit, channel.rate_hz) == ("TA", "uV", 100)
    np.testing.assert_allclose(channel.data, np.arange(-100, 100) / 10, atol=1e-9)
    assert said in recording.warnings[0] if said else not recording.warnings


@BOTH
@pytest.mark.parametrize(("channels", "rate_hz"), [(16, 2000.0), (64, 2048.0), (32, 1259.259)])
def test_a_written_record_keeps_to_the_formats_size(tmp_path, kind, channels, rate_hz):
    recording = small(2000, rate_hz, [f"m{n}" for n in range(channels)])
    write(recording, file := tmp_path / f"a.{kind}")
    raw = file.read_bytes()
    assert (len(raw) - int(raw[184:192])) / int(raw[236:244]) <= 61_440
    assert_same_signals(synspec.read(file).channels, recording.channels, 2e-4)
