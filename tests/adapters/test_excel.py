import datetime
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

import synspec
from support.recordings import assert_same_signals, labels_of, noise
from support.text_tables import EXPORTS, saved
from support.vendor_files import workbook
from synspec.errors import FormatError
from synspec.formats.recordings import paths_matching
from synspec.formats.tables import read_sheet
from synspec.model.text import number

TABLE = np.column_stack([np.arange(200) / 1000, noise(200, 2).round(5)])
NAMES = ["Time (s)", "TA (mV)", "SOL (mV)"]
CLEAN = [NAMES, *TABLE.tolist()]


def with_commas(row):
    return [str(cell).replace(".", ",") for cell in row]


WAYS = {
    "clean": CLEAN,
    "title and margin": [[None, "Walk 3"], [], *([None, *row] for row in CLEAN)],
    "row of units": [["Time", "TA", "SOL"], ["s", "mV", "mV"], *CLEAN[1:]],
    "numbers as text": [list(map(str, row)) for row in CLEAN],
    "some as text with commas": [with_commas(r) if i % 3 else r for i, r in enumerate(CLEAN)],
    "never split": [[",".join(map(str, row))] for row in CLEAN],
    "never split, European": [[";".join(with_commas(row))] for row in CLEAN],
    "line break in a name": [["Time\n(s)", "TA\n(mV)", "SOL (mV)"], *CLEAN[1:]],
}


@pytest.mark.parametrize("way", WAYS)
def test_a_sheet_as_people_keep_it_reads_as_a_clean_one(tmp_path, way):
    recording = synspec.read(workbook(tmp_path / "a.xlsx", Notes=[["by hand"]], Data=WAYS[way]))
    assert [(c.label, c.unit, c.rate_hz) for c in recording.channels] == [
        ("TA", "mV", 1000),
        ("SOL", "mV", 1000),
    ]
    assert_allclose([c.data for c in recording.channels], TABLE[:, 1:].T, rtol=1e-12)
    assert recording.warnings == ()


@pytest.mark.parametrize("name", [n for n in EXPORTS if n != "prose.txt"])
def test_a_vendors_export_reads_the_same_from_a_workbook(tmp_path, name):
    separator = "\t" if "\t" in EXPORTS[name] else ","
    rows = [[c.strip(' "') for c in line.split(separator)] for line in EXPORTS[name].splitlines()]
    cells = [[(c and number(c)) if number(c) is not None else c for c in row] for row in rows]
    found = synspec.read(workbook(tmp_path / "a.xlsx", Sheet1=cells))
    assert_same_signals(found.channels, synspec.read(saved(tmp_path, EXPORTS[name])).channels)


def test_the_sheet_is_chosen_by_name_and_never_by_chance(tmp_path):
    other = [["t", "Fz"], *TABLE[:, :2].tolist(), *(TABLE[:, :2] + [0.2, 0]).tolist()]
    file = workbook(tmp_path / "a.xlsx", walk10=CLEAN, walk2=CLEAN, force=other)
    with pytest.raises(FormatError, match="3 sheets of signals: 'walk10', 'walk2', 'force'"):
        synspec.read(file)
    with pytest.raises(FormatError, match="Did you mean 'force'"):
        synspec.read(file, path="forces")
    assert labels_of(synspec.read(file, path="Force").channels) == ["Fz"]
    assert paths_matching(file, "walk*") == ["walk2", "walk10"]
    named = synspec.read(workbook(file, force=other, EMG=CLEAN))
    assert named.warnings == ("Sheet 'EMG' is read. `path` can choose another: 'force'.",)


def test_a_spoilt_cell_is_named_by_its_sheet_and_row(tmp_path):
    rows = [[], ["Walk"], *CLEAN]
    rows[9] = [rows[9][0], "oops", 1]
    with pytest.raises(FormatError, match=r"a\.xlsx, sheet 'Data', line 10: 'oops' in column 'TA"):
        synspec.read(workbook(tmp_path / "a.xlsx", Data=rows))


def test_a_small_table_is_found_by_its_columns_and_keeps_its_cells(tmp_path):
    people = [
        ["Our cohort"],
        ["id", "mass", "seen", "note"],
        ["007", 70.5, datetime.date(2020, 1, 2), 'says "hi", twice'],
        [12, 81, None, "1,2"],
    ]
    file = workbook(tmp_path / "a.xlsx", Events=[["strike"], [0.5], [1.5]], People=people)
    sheet = read_sheet(file, ["ID"])
    assert (sheet.text("id"), sheet.lines) == (["007", "12"], (3, 4))
    assert sheet.numbers("mass").tolist() == [70.5, 81]
    assert sheet.rows[0][2:] == ("2020-01-02", 'says "hi", twice')
    assert read_sheet(file, ["strike"], decimal=",").numbers("strike").tolist() == [0.5, 1.5]
    assert "and not 'People'" in read_sheet(file).warnings[0]
    workbook(file, Left=[["strike"], [1]], Right=[["strike"], [2]])
    with pytest.raises(FormatError, match="'Left', 'Right' all have such columns"):
        read_sheet(file, ["strike"])
    assert read_sheet(file, ["strike"], sheet="right").rows == (("2",),)


def test_many_cells_far_away_are_refused_and_the_next_file_is_read(tmp_path):
    book = openpyxl.Workbook()
    for cell in ("A1", *(f"XFD104857{digit}" for digit in range(7))):
        book.active[cell] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(FormatError, match=r"far\.xlsx.*(memory|cell far from the table)"):
        synspec.read(tmp_path / "far.xlsx")
    assert len(synspec.read(workbook(tmp_path / "a.xlsx", Data=CLEAN)).channels) == 2


def test_a_changed_digit_is_refused_by_its_checksum(tmp_path):
    file = tmp_path / "stored.xlsx"
    with (
        zipfile.ZipFile(workbook(tmp_path / "a.xlsx", Data=CLEAN)) as source,
        zipfile.ZipFile(file, "w") as stored,
    ):
        for name in source.namelist():
            stored.writestr(name, source.read(name))
    file.write_bytes(
        file.read_bytes().replace(str(TABLE[5, 1]).encode(), b"9" * len(str(TABLE[5, 1])))
    )
    with pytest.raises(FormatError, match="fails its checksum"):
        synspec.read(file)
