from datetime import UTC, datetime

import h5py
import numpy as np
import pynwb
import pytest
from nwbinspector import Importance, inspect_nwbfile

import synspec
from support.recordings import assert_same_signals, labels_of, noise, small
from support.studies import saved_study, short_walk
from synspec.errors import FormatError
from synspec.formats.recordings import write
from synspec.model.recording import Event, Subject, Track

START = datetime(2026, 3, 1, 9, 30, tzinfo=UTC)
COUNTS = np.arange(600, dtype=np.int16).reshape(200, 3)


@pytest.fixture
def nwb():
    return pynwb.NWBFile("A session.", "id", START)


@pytest.fixture
def saved(nwb, tmp_path):
    def save(*series):
        for one in series:
            nwb.add_acquisition(one)
        with pynwb.NWBHDF5IO(tmp_path / "a.nwb", "w") as io:
            io.write(nwb)
        return tmp_path / "a.nwb"

    return save


def series(name, data=COUNTS[:, 0], **about):
    timing = {} if "timestamps" in about else {"rate": 1000.0}
    return pynwb.TimeSeries(name=name, data=data, unit="volts", **timing | about)


@pytest.mark.parametrize(
    ("description", "labels"),
    [("Muscles: TA, SOL, RF.", ["TA", "SOL", "RF"]), ("Raw EMG.", ["EMG_1", "EMG_2", "EMG_3"])],
)
def test_one_series_is_scaled_and_split_into_channels(saved, description, labels):
    about = {"conversion": 1e-6, "offset": 0.5, "starting_time": 7.0, "description": description}
    recording = synspec.read(saved(series("EMG", COUNTS, **about)))
    assert labels_of(recording.channels) == labels
    np.testing.assert_allclose(recording.channels[1].data, COUNTS[:, 1] * 1e-6 + 0.5, rtol=1e-12)
    assert (recording.clock_start_s, recording.start_time) == (7, START)


def test_an_electrical_series_takes_its_electrodes_labels_and_factors(nwb, saved):
    group = nwb.create_electrode_group("leg", "EMG.", "leg", nwb.create_device("amplifier"))
    for muscle in ("unused", "TA", "SOL", "RF"):
        nwb.add_electrode(group=group, location=muscle)
    electrical = pynwb.ecephys.ElectricalSeries(
        name="ElectricalSeries",
        data=COUNTS,
        electrodes=nwb.create_electrode_table_region([3, 1, 2], "EMG."),
        rate=2000.0,
        conversion=1e-3,
        channel_conversion=[1.0, 2.0, 4.0],
    )
    channel = synspec.read(saved(electrical)).channel("SOL")
    np.testing.assert_allclose(channel.data, COUNTS[:, 2] * 4e-3)
    assert (channel.unit, channel.rate_hz) == ("volts", 2000)


def test_a_series_for_each_muscle_in_a_container_and_a_path_to_it(nwb, saved):
    muscles = [series("TA"), series("SOL", rate=500.0, starting_time=0.5)]
    container = pynwb.behavior.BehavioralTimeSeries(muscles, name="EMG")
    nwb.create_processing_module("behavior", "Signals.").add(container)
    file = saved(series("TA"))
    assert labels_of(synspec.read(file).channels) == [
        "acquisition/TA",
        "SOL",
        "processing/behavior/EMG/TA",
    ]
    for path in ("/processing/behavior/EMG", "emg"):
        found = [(c.label, c.rate_hz, c.start_s) for c in synspec.read(file, path=path).channels]
        assert found == [("SOL", 500, 0.5), ("TA", 1000, 0)]
    with pytest.raises(FormatError, match="It has: acquisition/TA"):
        synspec.read(file, path="raw")


def test_timestamps_give_the_rate_and_their_gaps_stay_open(saved):
    times = 3 + np.delete(np.arange(210), range(50, 60)) / 1259.259
    first = series("TA", timestamps=times)
    uneven = series("Licks", timestamps=np.cumsum(np.abs(noise(200))) ** 2)
    recording = synspec.read(saved(first, series("SOL", timestamps=first), uneven))
    assert labels_of(recording.channels) == ["SOL", "TA"]
    for channel in recording.channels:
        assert channel.rate_hz == pytest.approx(1259.259, rel=1e-9)
        assert np.flatnonzero(np.isnan(channel.data)).tolist() == list(range(50, 60))
    assert "'acquisition/Licks' was not read" in recording.warnings[-1]


@pytest.mark.filterwarnings("ignore:AnnotationSeries is deprecated")
def test_trials_epochs_and_annotations_become_events(nwb, saved):
    nwb.add_trial_column("toe_off_time", "When stance ends.")
    nwb.add_trial(start_time=2.0, stop_time=2.1, toe_off_time=2.06)
    nwb.add_epoch(2.01, 2.02, ["fast", "walk"])
    notes = pynwb.misc.AnnotationSeries(name="notes", data=["Go"], timestamps=[2.03])
    assert synspec.read(saved(series("TA", starting_time=2.0), notes)).events == (
        Event("trials", 0, None, 0.1),
        Event("fast walk", 0.01, None, 0.01),
        Event("Go", 0.03),
        Event("toe_off_time", 0.06),
    )


@pytest.mark.skipif(not hasattr(pynwb, "event"), reason="this pynwb has no events tables")
def test_an_events_table(nwb, saved):
    table = nwb.create_events_table(name="contacts", description="Foot contacts.")
    table.add_row(timestamp=0.1, duration=np.nan, annotation="RHS")
    assert synspec.read(saved(series("TA"))).events == (Event("RHS", 0.1),)


def test_a_spatial_series_is_a_marker(saved):
    heel = pynwb.behavior.SpatialSeries(name="RHEE", data=COUNTS, reference_frame="lab", rate=100.0)
    np.testing.assert_array_equal(synspec.read(saved(heel)).marker("RHEE").data, COUNTS)


def test_files_without_signals_are_refused(saved, tmp_path):
    with pytest.raises(FormatError, match="no time series"):
        synspec.read(saved())
    h5py.File(tmp_path / "plain.nwb", "w").close()
    with pytest.raises(FormatError, match="not NWB"):
        synspec.read(tmp_path / "plain.nwb")


def test_limits_are_checked_before_anything_is_read(saved):
    path = saved(series("TA"))
    with h5py.File(path, "a") as file:
        del file["acquisition/TA/data"]
        file["acquisition/TA"].create_dataset("data", (10**11,), "i2", chunks=(1000,))
    with pytest.raises(FormatError, match=r"100,000,000,000 samples.*acquisition/TA"):
        synspec.read(path)
    with h5py.File(path, "a") as file:
        file["acquisition/loop"] = file["acquisition"]
    with pytest.raises(FormatError, match="refers to itself"):
        synspec.read(path)


def test_everything_is_written_and_the_inspector_finds_no_fault(tmp_path):
    recording = small(
        labels=["Voltage:TA/1", "Voltage/TA:1", "A"],
        events=(Event("Stim", 0.1, "left", 0.25), Event("Go", 0.2)),
        markers=(Track("RHEE", noise(50, 3), 100.0, "mm"),),
        plates=(Track("1", noise(500, 3), 1000.0, "N"),),
        clock_start_s=2.48,
        subject=Subject("s01", "F", "P30Y", description="A walker."),
    )
    file = tmp_path / "a.nwb"
    assert write(recording, file) == []
    again = synspec.read(file)
    for kind in ("channels", "markers", "plates"):
        assert_same_signals(getattr(again, kind), getattr(recording, kind), 0)
    assert (again.events, again.clock_start_s) == (recording.events, 2.48)
    assert (again.start_time, again.subject) == (None, None)
    serious = inspect_nwbfile(file, importance_threshold=Importance.BEST_PRACTICE_VIOLATION)
    assert [message.message for message in serious] == []


def test_a_result_reads_as_its_raw_signals_and_events(tmp_path):
    walk = short_walk().recording
    (outcome,) = synspec.run(saved_study(tmp_path, walk), tmp_path / "out", jobs=1)
    recording = synspec.read(outcome.path)
    for channel in walk.channels:
        assert_same_signals([recording.channel(channel.label)], [channel])
    strikes = [
        [e.time_s for e in found.events if (e.label, e.side) == ("Foot Strike", "right")]
        for found in (recording, walk)
    ]
    assert len(strikes[0]) > 10
    assert strikes[0] == pytest.approx(strikes[1], abs=1e-5)
    with pytest.raises(FormatError, match="It has: file1"):
        synspec.read(outcome.path, path="file2")


@pytest.mark.filterwarnings("ignore:BehavioralEvents is deprecated")
def test_series_of_events_are_no_channels_and_invalid_times_are_no_events(nwb, saved):
    def marks(name, values):
        return pynwb.TimeSeries(name=name, data=values, unit="n/a", timestamps=[1.4, 2.4, 3.4])

    events = pynwb.behavior.BehavioralEvents(time_series=marks("strike", [1.0, 2.0, 3.0]))
    nwb.create_processing_module("behavior", "Events.").add(events)
    nwb.add_invalid_time_interval(start_time=2.5, stop_time=3.0)
    emg = pynwb.TimeSeries(name="TA", data=noise(300), unit="V", rate=100.0, starting_time=1.0)
    recording = synspec.read(saved(emg, marks("off", np.ones(3))))
    assert (labels_of(recording.channels), recording.invalid_s) == (["TA"], ((1.5, 2.0),))
    assert sorted((e.label, e.time_s) for e in recording.events) == [
        (label, time_s) for label in ("off", "strike") for time_s in (0.4, 1.4, 2.4)
    ]
