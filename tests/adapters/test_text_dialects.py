from typing import get_args

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import synspec
from support.text_tables import EXPORTS, ROWS, SO, TA, saved
from synspec.errors import FormatError
from synspec.model.recording import Event
from synspec.spec.reading import Dialect
from synspec_adapters.text import document
from synspec_adapters.text.reader import DIALECTS

EXPECTED = {
    "generic.csv": (["TA", "SO"], "", 1000),
    "prose.txt": (["1", "2"], "mV", 1000),
    "nexus.csv": (["TA", "SO"], "V", 1000),
    "delsys.csv": (["TA", "SO"], "V", 500),
    "discover.csv": (["TA: EMG 1", "SO: EMG 1"], "mV", 500),
    "discover_untimed.csv": (["TA: EMG 1", "SO: EMG 1"], "mV", 500),
    "discover_old.csv": (["TA: EMG 1", "SO: EMG 1"], "", 500),
    "biopac.txt": (["TA", "SO"], "mV", 1000),
    "biopac_timed.txt": (["TA", "SO"], "mV", 1000),
    "labchart.txt": (["TA", "SO"], "mV", 1000),
    "noraxon.csv": (["TA", "SO"], "uV", 1000),
    "motive.csv": (["TA", "SO"], "", 1000),
    "biometrics.txt": (["TA", "SO"], "mV", 1000),
    "bts.emt": (["TA", "SO"], "mV", 1000),
    "opensim.mot": (["TA", "SO"], "", 1000),
    "qualisys.tsv": (["TA", "SO"], "", 1000),
    "qualisys_timed.tsv": (["TA", "SO"], "", 1000),
    "cortex.anc": (["TA", "SO"], "V", 1000),
    "Subj01.txt": (["Fsw", "sEMG_TA", "sEMG_SO"], "", 1000),
}


def check(recording, name):
    labels, unit, slow_hz = EXPECTED[name]
    ta, so = recording.channels[-2:]
    assert [channel.label for channel in recording.channels] == labels
    assert (ta.unit, so.unit, ta.rate_hz, so.rate_hz) == (unit, unit, 1000, slow_hz)
    tolerance = 2e-4 if name == "cortex.anc" else 0
    assert_allclose(ta.data, TA, atol=tolerance)
    assert_allclose(so.data, SO[: ROWS * slow_hz // 1000], atol=tolerance)
    assert recording.warnings == ()


@pytest.mark.parametrize("name", EXPORTS)
def test_the_dialect_is_recognised_from_the_content_and_not_the_extension(tmp_path, name):
    check(synspec.read(saved(tmp_path, EXPORTS[name], "export.txt")), name)


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_reads_the_same_after_a_european_excel_saved_it(tmp_path, name):
    separator = "\t" if "\t" in EXPORTS[name] else "  " if name == "prose.txt" else ","
    rows = [line.replace(".", ",") for line in EXPORTS[name].replace(separator, ";").splitlines()]
    width = max(row.count(";") for row in rows)
    text = "".join(row + ";" * (width - row.count(";")) + "\r\n" for row in rows)
    check(synspec.read(saved(tmp_path, text, encoding="utf-16")), name)


@pytest.mark.parametrize("name", EXPORTS)
def test_where_blocks_end_makes_no_difference(tmp_path, monkeypatch, name):
    lines = document.TextFile.lines
    monkeypatch.setattr(document, "BLOCK", 50)
    monkeypatch.setattr(
        document.TextFile,
        "lines",
        lambda self, start, most: [
            line for i in range(start, start + min(most, 70)) for line in lines(self, i, 1)
        ],
    )
    check(synspec.read(saved(tmp_path, EXPORTS[name])), name)


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_cut_anywhere_is_refused_or_gives_no_wrong_sample_in_silence(tmp_path, name):
    text = EXPORTS[name]
    whole = synspec.read(saved(tmp_path, text))
    counted = name.endswith((".emt", ".mot", ".tsv"))
    offsets = np.random.default_rng(1).integers(1, len(text), 50).tolist()
    for offset in [*offsets, *range(len(text) - 30, len(text))]:
        try:
            cut = synspec.read(saved(tmp_path, text[:offset]))
        except FormatError:
            continue
        if cut.warnings:
            continue
        # Only a cut after a line's last value can pass, and not where the header counts rows.
        assert text[offset - 1] == "\n" or not text[offset:].split("\n")[0].strip(", \t"), offset
        for part, channel in zip(cut.channels, whole.channels, strict=True):
            assert_array_equal(part.data, channel.data[: None if counted else len(part.data)])


def test_nexus_events_and_markers_count_from_the_first_sample(tmp_path):
    recording = synspec.read(saved(tmp_path, EXPORTS["nexus.csv"]))
    assert recording.clock_start_s == 2
    assert recording.events == (Event("Foot Strike", 0.01, "right"), Event("Start", 0.02))
    heel, toe = recording.markers
    assert (heel.label, toe.label, heel.rate_hz, heel.unit) == ("RHEE", "RTOE", 100, "mm")
    assert_array_equal(heel.data[:, 2], [3.5, np.nan, 3.5, 3.5])
    assert_array_equal(toe.data[:, 0], [4.5, 4.5, np.nan, 4.5])


def test_nexus_names_a_repeated_column_after_its_device_and_keeps_each_sections_rate(tmp_path):
    plates = "Devices\n200\n,,Plate 1,,Plate 2,\nFrame,Sub Frame,Fx,Fz,Fx,Fz\n,,N,N,N,N\n"
    plates += "201,0,1,2,3,4\n201,1,1,2,3,4\n\nJoints\n100\nFrame,Sub Frame,RX\n201,0,5\n"
    recording = synspec.read(saved(tmp_path, f"{EXPORTS['nexus.csv']}\n{plates}"))
    force = recording.channel("Plate 2: Fz")
    assert (force.rate_hz, force.unit, force.data.tolist()) == (200, "N", [4, 4])
    assert recording.warnings == ("Sections that are not read: Joints.",)


def test_labchart_has_blocks_and_comments(tmp_path):
    rows = EXPORTS["labchart.txt"].splitlines()
    rows[15] += "\t#* strike #2 of the heel"
    file = saved(tmp_path, EXPORTS["labchart.txt"] + "\n".join(rows) + "\n")
    with pytest.raises(FormatError, match="block1, block2"):
        synspec.read(file)
    first, second = (synspec.read(file, path=path) for path in ("block1", "block2"))
    check(first, "labchart.txt")
    check(second, "labchart.txt")
    assert (first.events, second.events) == (
        (),
        (Event("strike", 0.01), Event("of the heel", 0.01)),
    )


def test_discover_markers_are_events(tmp_path):
    rows = EXPORTS["discover.csv"].splitlines()
    rows[7] += ", , Type, Name, Label, Time (s)"
    rows[8] += ", , General, E1, strike, 0.02"
    recording = synspec.read(saved(tmp_path, "\n".join(rows) + "\n"))
    check(recording, "discover.csv")
    assert recording.events == (Event("strike", 0.02),)


def test_noraxon_names_a_single_channel_in_its_header(tmp_path):
    text = "type,name,time_units,begin_time,frequency,count,units\nsignal,TA,s,0,1000,2,uV\n\n"
    (channel,) = synspec.read(saved(tmp_path, text + "time,value\n0,5\n0.001,6\n")).channels
    assert (channel.label, channel.unit, channel.data.tolist()) == ("TA", "uV", [5, 6])


def test_each_channel_has_the_unit_that_prose_gives_it(tmp_path):
    text = EXPORTS["biometrics.txt"].replace("mV, extra", "deg, extra") + "\t0.5000\n"
    channels = synspec.read(saved(tmp_path, text)).channels
    assert [(c.unit, len(c.data)) for c in channels] == [("mV", ROWS), ("deg", ROWS + 1)]
    mixed = EXPORTS["prose.txt"].replace("Units: mV", "Units: mV\nUnits: deg")
    assert [c.unit for c in synspec.read(saved(tmp_path, mixed)).channels] == ["", ""]


def test_the_real_motive_export_has_its_devices_rate(data):
    channels = synspec.read(data / "trunk/motive_devices.csv").channels
    assert [(c.rate_hz, len(c.data)) for c in channels] == [(1920, 10_944)] * 10


def test_delsys_columns_may_be_padded_with_zeros(tmp_path):
    check(
        synspec.read(saved(tmp_path, EXPORTS["delsys.csv"].replace(",,\n", ",0,0\n"))), "delsys.csv"
    )


def test_qualisys_events_are_read(tmp_path):
    assert synspec.read(saved(tmp_path, EXPORTS["qualisys.tsv"])).events == (Event("RHS", 0.01),)


def test_the_study_can_override_the_dialect(tmp_path):
    path = saved(tmp_path, EXPORTS["cortex.anc"].replace("File_Type", "Type"))
    check(synspec.read(path, dialect="anc"), "cortex.anc")
    with pytest.raises(FormatError, match="no line that starts with 'CHANNEL_NAMES'"):
        synspec.read(path, dialect="qualisys")
    with pytest.raises(FormatError, match="Did you mean 'nexus'"):
        synspec.read(path, dialect="nexsus")
    assert set(get_args(Dialect)) == set(DIALECTS)


@pytest.mark.parametrize(
    ("name", "pandas", "first", "rate_hz", "unit", "clock_s"),
    [
        ("text/bts.emt", {"sep": "\t", "skiprows": 10, "usecols": [2]}, 0, 1000, "V", 0),
        ("text/nexus_devices.csv", {"skiprows": [0, 1, 2, 4]}, 2, 2000, "V", 0),
        ("text/opensim_envelopes.sto", {"sep": "\t", "skiprows": 5}, 1, 2000, "", 0.83),
        ("text/rounded_times.csv", {}, 1, 1925.926, "", 20.6711),
        ("treadmill/emg.csv", {}, 1, 1000, "", 0.014),
        ("treadmill/peer_envelopes.csv", {}, 1, np.nan, "", 0),
        *((f"treadmill-cohort/s{n:02}_envelopes.csv", {}, 0, np.nan, "", 0) for n in range(1, 16)),
    ],
)
def test_real_tables_agree_with_pandas(data, name, pandas, first, rate_hz, unit, clock_s):
    frame = pd.read_csv(data / name, **pandas).iloc[:, first:]
    recording = synspec.read(data / name)
    assert [channel.label for channel in recording.channels] == list(frame.columns)
    assert_array_equal([channel.data for channel in recording.channels], frame.to_numpy().T)
    assert_array_equal([channel.rate_hz for channel in recording.channels], rate_hz)
    assert {channel.unit for channel in recording.channels} == {unit}
    assert recording.clock_start_s == clock_s
    assert len(recording.warnings) == int(np.isnan(rate_hz))


def test_the_real_delsys_export_keeps_both_rates_and_says_that_it_is_short(data):
    path = data / "text/delsys_trigno.csv"
    frame = pd.read_csv(path, skiprows=17).iloc[:, 1::2]
    recording = synspec.read(path)
    for channel, label in zip(recording.channels, frame.columns, strict=True):
        assert_array_equal(channel.data, frame[label].dropna())
        assert (channel.label, channel.rate_hz) == (label, 1259.259 if "EMG" in label else 148.1481)
    assert [channel.unit for channel in recording.channels[:5]] == ["V", "g", "g", "g", "°/s"]
    assert "has 2519 of 81141" in recording.warnings[0]
