from dataclasses import replace
from datetime import UTC, datetime

import mne
import numpy as np
import pybv
import pytest

import synspec
from support.recordings import EVENTS, noise, small
from synspec.errors import DataError, FormatError, SynspecWarning
from synspec.formats.memory import from_arrays, from_mne, to_mne
from synspec.model.recording import Channel, Event

START = datetime(2026, 3, 1, 9, 30, tzinfo=UTC)


@pytest.mark.parametrize("start_time", [None, START])
def test_a_recording_goes_through_raw_and_fif(tmp_path, start_time):
    recording = small(clock_start_s=2.48, start_time=start_time)
    raw = to_mne(recording)
    assert raw.get_channel_types() == ["emg"] * 3
    events, _ = mne.events_from_annotations(raw, verbose="error")
    assert events[:, 0].tolist() == [2580, 2730, 2880]
    raw.save(tmp_path / "walk.fif", verbose="error")
    for again in (from_mne(raw), synspec.read(tmp_path / "walk.fif")):
        assert again.channel("SOL").unit == "V"
        np.testing.assert_allclose(
            again.channel("SOL").data, recording.channels[1].data / 1e3, 1e-6
        )
        assert [e.time_s for e in again.events] == pytest.approx([0.1, 0.25, 0.4], abs=1e-6)
        assert (again.clock_start_s, again.start_time, again.warnings) == (2.48, start_time, ())


def test_what_raw_cannot_hold_is_named():
    recording = small(events=(*EVENTS, Event("Late", 9.0)))
    angle = Channel("Knee", noise(50), 100.0, "deg")
    with pytest.warns(SynspecWarning) as caught:
        to_mne(replace(recording, channels=(*recording.channels, angle)))
    said = " ".join(str(warning.message) for warning in caught)
    assert all(words in said for words in ("mixed rates", "unit of 'Knee'", "1 event"))


def test_a_stim_channel_gives_events_and_a_bad_channel_a_warning():
    data = np.zeros((2, 100))
    data[1, 30:35] = 4
    info = mne.create_info(["TA", "STI"], 100.0, ["emg", "stim"])
    info["bads"] = ["TA"]
    recording = from_mne(mne.io.RawArray(data, info, verbose="error"))
    assert recording.events == (Event("Trigger 4", 0.3),)
    assert "'TA' as bad" in recording.warnings[0]
    with pytest.raises(DataError, match="got ndarray"):
        from_mne(data)


@pytest.fixture
def brainvision(tmp_path):
    pybv.write_brainvision(
        data=noise(2, 500) * 1e-4,
        sfreq=1000,
        ch_names=["TA", "SOL"],
        fname_base="walk",
        folder_out=tmp_path,
        events=np.array([[400, 7]]),
    )
    return tmp_path / "walk.vhdr"


def test_brainvision_keeps_its_unit(brainvision):
    recording = synspec.read(brainvision)
    assert recording.channel("SOL").unit == "µV"
    np.testing.assert_allclose(recording.channel("SOL").data, noise(2, 500)[1] * 100, rtol=1e-6)
    assert recording.events == (Event("Stimulus/S  7", 0.4),)


@pytest.mark.parametrize("kept", [0, 1600, 3999])
def test_brainvision_data_that_is_cut_short_is_refused(brainvision, kept):
    data = brainvision.with_suffix(".eeg")
    data.write_bytes(data.read_bytes()[:kept])
    with pytest.raises(FormatError, match="cut short"):
        synspec.read(brainvision)


def test_brainvision_without_its_data_names_the_missing_file(brainvision):
    brainvision.with_suffix(".eeg").unlink()
    with pytest.raises(FormatError, match=r"not beside it.*walk\.eeg"):
        synspec.read(brainvision)


def test_a_recording_from_arrays_is_a_copy():
    data = noise(2, 50)
    recording = from_arrays(data, rate_hz=100, unit="uV", events=[("B", 0.3, "left"), ("A", 0.1)])
    data[:] = 0
    np.testing.assert_array_equal(recording.channel("channel_2").data, noise(2, 50)[1])
    assert recording.events == (Event("A", 0.1), Event("B", 0.3, "left"))


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (noise(50, 2), {}, "transpose"),
        (noise(50, 2), {"labels": ["TA", "SOL"]}, "transpose"),
        (noise(2, 2, 2), {}, "shape"),
        ([[1, 2], [3]], {}, "one length"),
        (noise(9), {"rate_hz": 0}, "above 0"),
        (noise(9), {"events": [("A", 0.0, "R")]}, "side"),
    ],
)
def test_unusable_arrays_are_refused(data, options, words):
    with pytest.raises(DataError, match=words):
        from_arrays(data, **{"rate_hz": 100, **options})
