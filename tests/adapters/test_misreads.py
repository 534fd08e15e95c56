"""Files that were once read wrongly without a word, or refused though they were sound."""

from datetime import datetime

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import synspec
from support.cycles import cycles_of
from support.vendor_files import acqknowledge, spike2, workbook
from synspec.errors import FormatError
from synspec.formats.tables import read_sheet
from synspec.model.recording import Channel, Recording
from synspec.spec.participants import read_participants
from synspec.spec.study import Participants

NOISE = np.random.default_rng(0).normal(0, 0.7, (300, 2)).round(3)


def merged(path, rows, *ranges):
    book = openpyxl.load_workbook(workbook(path, Sheet=rows))
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def people(path):
    rows, warnings = read_participants(path, Participants(file=path.name))
    return {row.subject.id: dict(row.factors) for row in rows}, " ".join(warnings)


def test_rows_under_a_merged_cell_have_its_value(tmp_path):
    rows = [["Our cohort"], ["subject", "group"], ["a", "control"], ["b"], ["c", "patient"], ["d"]]
    found, _ = people(merged(tmp_path / "p.xlsx", rows, "A1:B1", "B3:B4", "B5:B6"))
    assert [own["group"] for own in found.values()] == ["control"] * 2 + ["patient"] * 2


def test_a_table_may_have_two_rows_of_names(tmp_path):
    rows = [
        ["subject", "clinic"],
        [None, "group", "aid"],
        ["a", "control", "no"],
        ["b", "cp", "yes"],
    ]
    found, _ = people(merged(tmp_path / "p.xlsx", rows, "A1:A2", "B1:C1"))
    assert found == {"a": {"group": "control", "aid": "no"}, "b": {"group": "cp", "aid": "yes"}}


def test_formulas_without_a_saved_value_are_named(tmp_path):
    rows = [["subject", "group"], ["a", '=IF(1>0,"old","young")'], ["b", "old"]]
    assert "formulas in B2 have no saved value" in people(workbook(tmp_path / "p.xlsx", S=rows))[1]


@pytest.mark.parametrize("units", [",years,min", "(code),(years),(ms)", ",,ms"])
def test_a_row_of_units_under_participants_is_skipped(tmp_path, units):
    (tmp_path / "p.csv").write_text(f"subject,age,walked\n{units}\na,30,6\nb,40,7\n")
    assert people(tmp_path / "p.csv")[0] == {"a": {"walked": "6"}, "b": {"walked": "7"}}


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_time_above_two_rows_of_names_is_the_time(tmp_path, suffix):
    rows = [["Time", "Left", "Right"], ["", "TA", "TA"]]
    rows += [[n / 1000, *values] for n, values in enumerate(NOISE.tolist())]
    path = tmp_path / f"a.{suffix}"
    if suffix == "csv":
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    else:
        merged(path, rows, "A1:A2")
    found = [(channel.label, channel.rate_hz) for channel in synspec.read(path).channels]
    assert found == [("Left: TA", 1000), ("Right: TA", 1000)]


@pytest.mark.parametrize(("suffix", "mark"), [("xlsx", "."), ("xlsx", ","), ("csv", ".")])
def test_decimals_that_excel_took_for_thousands_are_refused(tmp_path, suffix, mark):
    def opened(value):
        return round(1000 * value) if abs(value) >= 1 else f"{value:.3f}".replace(".", mark)

    rows = [["TA", "SOL"], *([opened(value) for value in row] for row in NOISE.tolist())]
    path = tmp_path / f"a.{suffix}"
    if suffix == "csv":
        path.write_text("".join(";".join(map(str, row)) + "\n" for row in rows))
    else:
        workbook(path, Sheet=rows)
    with pytest.raises(FormatError, match="thousands separator"):
        synspec.read(path, rate_hz=1000)


def test_a_code_for_missing_samples_is_not_taken_for_thousands(tmp_path):
    values = np.where(np.arange(300) % 50, NOISE[:, 0] / 5, 9999)
    np.savetxt(tmp_path / "a.csv", values, header="TA", comments="")
    assert synspec.read(tmp_path / "a.csv").channels[0].data.max() == 9999


@pytest.mark.parametrize("cell", ["D50000", "AU7", "M7", "XFD3", "XFD1048576"])
def test_a_stray_cell_is_named_and_left_out(tmp_path, cell):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", S=[["TA", "SOL"], *NOISE.tolist()]))
    book.active[cell] = "x"
    book.save(tmp_path / "a.xlsx")
    recording = synspec.read(tmp_path / "a.xlsx", rate_hz=1000)
    np.testing.assert_array_equal(recording.channel("SOL").data, NOISE[:, 1])
    assert recording.warnings == (f"Cells far from the table are left out: {cell}.",)


def test_a_table_may_start_anywhere_on_its_sheet(tmp_path):
    rows = [[], [], [None, None, "strike"], [None, None, 1.5]]
    sheet = read_sheet(workbook(tmp_path / "a.xlsx", S=rows))
    assert (sheet.header, sheet.rows, sheet.lines) == (("strike",), (("1.5",),), (4,))


def bids(tmp_path, table):
    path = tmp_path / "sub-01_task-a_emg.edf"
    synspec.write(Recording((Channel("TA", np.resize(NOISE, 4000), 1000, "mV"),)), path)
    (tmp_path / "sub-01_task-a_events.tsv").write_text(table.replace("|", "\t"))
    return synspec.read(path)


def test_bids_events_of_one_type_are_told_apart_by_their_value(tmp_path):
    walk = bids(tmp_path, "onset|trial_type|value\n0.5|gait|RHS\n1.1|gait|RTO\n1.5|gait|RHS\n")
    assert [event.label for event in walk.events] == ["gait/RHS", "gait/RTO", "gait/RHS"]
    for keys in ({}, {"strike": "gait/RHS"}, {"strike": "RHS"}):
        (cycle,), _ = cycles_of(walk, {"from": "events", **keys})
        assert (cycle.start_s, cycle.toe_off_s, cycle.end_s) == (0.5, 1.1, 1.5)
    assert [event.named(["Gait"]) for event in walk.events] == ["gait"] * 3


def test_one_trigger_code_does_not_change_a_bids_label(tmp_path):
    walk = bids(tmp_path, "onset|trial_type|value\n0.5|RHS|1\n1.1|RTO|2\n1.5|RHS|1\n")
    assert [event.label for event in walk.events] == ["RHS", "RTO", "RHS"]


@pytest.mark.parametrize("note", ['"', '"slow'])
def test_quotes_in_notes_swallow_no_rows(tmp_path, note):
    rows = "".join(f"{n / 2}|RHS|{note if n % 2 else 'fine'}\n" for n in range(5))
    assert len(bids(tmp_path, f"onset|trial_type|note\n{rows}").events) == 5


def test_a_ditto_mark_repeats_and_a_quoted_cell_may_hold_a_line_end(tmp_path):
    (tmp_path / "p.csv").write_text('id,group,note\na,cp,"one\ntwo"\nb,","\nc,td,"x, y"\n')
    sheet = read_sheet(tmp_path / "p.csv")
    assert sheet.rows == (("a", "cp", "one\ntwo"), ("b", "cp", "one\ntwo"), ("c", "td", "x, y"))
    assert "ditto" in sheet.warnings[0]


def wave(title, *blocks):
    parts = [(tick, np.ones(size, "<i2")) for tick, size in blocks]
    return {"title": title, "kind": 1, "unit": "mV", "blocks": parts}


@pytest.mark.parametrize(("ticks", "starts_low"), [([1, 2, 8, 12], False), ([2, 8, 12], True)])
def test_spike2_edges_are_named_by_the_level_that_follows(tmp_path, ticks, starts_low):
    blocks = [(1000 * ticks[0], 1000 * np.array(ticks, "<i4"))]
    level = {"title": "Foot", "kind": 4, "blocks": blocks, "starts_low": starts_low}
    events = synspec.read(spike2(tmp_path / "a.smr", [wave("TA", (0, 200)), level])).events
    assert [e.time_s for e in events if e.label == "Foot high"] == [0.02, 0.12]
    assert [e for e in events if e.named(["Foot edge 1"])] == list(events[::2])


def test_spike2_texts_keep_their_accents(tmp_path):
    texts = ["Saut levé", "Hänge", "Hünge"]
    marks = np.array([(1000, 0, t.encode("cp1252")) for t in texts], "<i4, <i4, S12")
    channel = {"title": "Notes", "kind": 8, "extra": 12, "blocks": [(1000, marks)]}
    events = synspec.read(spike2(tmp_path / "a.smr", [wave("TA", (0, 200)), channel])).events
    assert [event.label for event in events] == texts
    assert [bool(event.named(["Saut lev", "Hnge"])) for event in events] == [True, False, False]


@pytest.mark.parametrize("order", [1, -1])
def test_spike2_channels_may_pause_apart(tmp_path, order):
    channels = [wave("TA", (0, 200), (40000, 200)), wave("SOL", (0, 600))][::order]
    recording = synspec.read(spike2(tmp_path / "a.smr", channels))
    assert np.flatnonzero(np.isnan(recording.channel("TA").data)).tolist() == list(range(200, 400))
    assert len(recording.channel("SOL").known) == 600


@pytest.mark.parametrize(("sample", "warned"), [(-300, True), (5000, True), (100, False)])
def test_acqknowledge_markers_outside_the_recording_give_a_warning(tmp_path, sample, warned):
    file = acqknowledge(tmp_path / "a.acq", [Channel("TA", NOISE[:, 0], 1000)], [(sample, "go")])
    assert any("do not fit" in warning for warning in synspec.read(file).warnings) == warned


def header(tmp_path, name, *lines):
    np.full(400, 300, "<i2").tofile(tmp_path / "a.dat")
    (tmp_path / f"{name}.hea").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return tmp_path / f"{name}.hea"


@pytest.mark.parametrize(
    ("record", "signal", "expected"),
    [
        ("1000", "1.5E+03/uV 16 0 0 0 0 TA", ("TA", 1000, 0.2, "uV")),
        ("2e+03", "10(100)/µV 16 0 0 0 0 R. Tib Ant", ("R. Tib Ant", 2000, 20, "µV")),
        ("1000/10(0)", "10/N.m 16 200 0 0 0 Torque", ("Torque", 1000, 10, "N.m")),
        ("1000", "0", ("channel_1", 1000, 1.5, "mV")),
    ],
)
def test_wfdb_numbers_and_units_are_read_as_written(tmp_path, record, signal, expected):
    (own,) = synspec.read(header(tmp_path, "a", f"a 1 {record} 400", f"a.dat 16 {signal}")).channels
    assert (own.label, own.rate_hz, own.data[0], own.unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    "when", ["2020-05-08 05:06:15", "5:06:15 08/05/2020", "2020-05-08T05:06:15"]
)
def test_wfdb_dates(tmp_path, when):
    file = header(tmp_path, "a", f"a 1 1000 400 {when}", "a.dat 16")
    assert synspec.read(file).start_time == datetime(2020, 5, 8, 5, 6, 15)


def test_wfdb_segments_keep_their_units_and_gaps(tmp_path):
    header(tmp_path, "s1", "s1 1 1000 400", "a.dat 16 10/µV 16 0 0 0 0 TA")
    header(tmp_path, "s2", "s2 1 1000 400", "a.dat 16 100/mV 16 0 0 0 0 TA")
    file = header(tmp_path, "all", "all/3 1 1000 900", "s1 400", "~ 100", "s2 400")
    (channel,) = synspec.read(file).channels
    assert channel.unit == "µV"
    np.testing.assert_allclose(channel.data, np.repeat([30, np.nan, 3000], [400, 100, 400]))


def test_wfdb_without_a_length_is_refused_by_the_size_of_its_file(tmp_path, monkeypatch):
    monkeypatch.setattr("synspec_adapters.limits.MAX_SAMPLES", 399)
    with pytest.raises(FormatError, match="has 400 samples"):
        synspec.read(header(tmp_path, "a", "a 1 1000", "a.dat 16"))


@pytest.mark.parametrize(
    ("struct", "labels"),
    [
        ({"emg": NOISE[:, :1], "label": "TA", "onsets": np.arange(20.0)}, ["TA"]),
        ({"emg": NOISE[:, 0], "force": NOISE[:, 1], "label": "TA"}, ["TA", "force"]),
        ({"emg": NOISE, "label": np.array(["TA", "SOL"], object)}, ["TA", "SOL"]),
        ({"emg": NOISE, "label": "TA, SOL"}, ["TA", "SOL"]),
        (
            np.array(
                [(NOISE[:, 0], NOISE[:, 1], name) for name in ("TA", "SOL")],
                [("emg", object), ("envelope", object), ("label", object)],
            ),
            ["TA", "SOL"],
        ),
    ],
)
def test_emg_in_a_mat_struct_is_named_by_its_label(tmp_path, struct, labels):
    savemat(tmp_path / "a.mat", {"s": struct})
    assert [channel.label for channel in synspec.read(tmp_path / "a.mat").channels] == labels
