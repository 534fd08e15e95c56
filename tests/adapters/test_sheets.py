import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.text_tables import saved
from synspec.errors import FormatError
from synspec.formats.tables import read_sheet

STRIKES, LIFTS = [1.414, 2.448, 3.488, 4.515, 5.549], [2.074, 3.115, 4.141, 5.168, 6.216]
EVENTS = "strike,lift\n" + "".join(f"{a},{b}\n" for a, b in zip(STRIKES, LIFTS, strict=True))
ONE_COLUMN = "strike\n" + "".join(f"{a}\n" for a in STRIKES)
PEOPLE = "id,group,weight\n007,Müller's,70.5\ns2,control,\ns3,control,81\n"


def european(text, separator=";"):
    return text.replace(",", separator).replace(".", ",")


FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: european(text, "\t").encode("utf-16"),
    "code page": lambda text: european(text).replace("\n", "\r\n").encode("cp1252"),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text).replace(".", ","),
    "spaces": lambda text: text.replace(",", " , ").replace("\n", " \n"),
    "title": lambda text: f"Walk 3\n\n{text}",
    "title without an empty row": lambda text: f"Walk 3\n{text}",
    "title with a comma": lambda text: "Walk 3, barefoot\n\n" + european(text),
    "padded title": lambda text: european(f"Walk 3,,,\n,,,\n{text}"),
    "details": lambda text: f"Exported by,Nexus\nVersion,2\n\n{text}",
    "sep line": lambda text: "sep=;\n" + european(text),
    "empty rows": lambda text: text.replace("\n", "\n\n") + ",,\n",
    "trailing separators": lambda text: european(text).replace("\n", ";\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "no last line end": lambda text: text.rstrip(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_sheet_as_people_save_it_reads_as_the_clean_one(tmp_path, form):
    events, one, people = (
        read_sheet(saved(tmp_path, FORMS[form](text))) for text in (EVENTS, ONE_COLUMN, PEOPLE)
    )
    assert (events.numbers("Strike").tolist(), events.numbers(" LIFT").tolist()) == (STRIKES, LIFTS)
    assert one.numbers("strike").tolist() == STRIKES
    assert (people.text("id"), people.text("group")[0]) == (["007", "s2", "s3"], "Müller's")
    assert_array_equal(people.numbers("weight"), [70.5, np.nan, 81])


@pytest.mark.parametrize("title", ["", "Participants\n", "Participants\n\n", "Site:,Turin\n"])
def test_a_sheet_of_text_alone(tmp_path, title):
    sheet = read_sheet(
        saved(tmp_path, f'{title}id,note\ns1,"tired; slow,\nlate"\n\ns2,\'=x\ns3,b\n')
    )
    assert sheet.rows == (("s1", "tired; slow,\nlate"), ("s2", "=x"), ("s3", "b"))
    assert sheet.lines[1] == 5 + title.count("\n")


@pytest.mark.parametrize("spell", [str, european])
def test_columns_may_differ_in_length(tmp_path, spell):
    sheet = read_sheet(saved(tmp_path, spell("strike,lift\n1.5,2.25\n2.5\n3.5\n4.5,\n5.5")))
    assert sheet.numbers("strike").tolist() == [1.5, 2.5, 3.5, 4.5, 5.5]
    assert_array_equal(sheet.numbers("lift"), [2.25, *[np.nan] * 4])


def test_known_names_tell_the_header_from_a_title_of_the_same_shape(tmp_path):
    path = saved(tmp_path, "Site,Turin\nid,group\ns1,control\n")
    assert read_sheet(path, ["id"]).rows == (("s1", "control"),)


def test_a_row_of_units_is_skipped(tmp_path):
    sheet = read_sheet(saved(tmp_path, EVENTS.replace("lift\n", "lift\ns,s\n")))
    assert sheet.numbers("strike").tolist() == STRIKES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (EVENTS.replace("lift\n", "lift\nms,ms\n"), "line 2: its times are not in seconds"),
        (EVENTS.replace("1.414", "about 1.4"), "line 2: 'about 1.4' in column 'strike'"),
        (EVENTS.replace("3.488", "inf"), "line 4: 'inf'"),
        (EVENTS.replace("3.488", "3_488"), "line 4: '3_488'"),
        (EVENTS + "\n" + EVENTS, "line 8: 'strike'"),
        (EVENTS.replace(".", ","), "line 2: it has 4 cells, but the header names 2"),
        (european(EVENTS).replace("3,488", "3.488"), "line 4: .* ',' as its decimal mark"),
        (EVENTS.replace("3.488", '"3.488'), "line 4: a quote is not closed"),
        ('strike\n950\n"1,950"\n', "may separate thousands"),
        (EVENTS[:-2], "line 6: the file ends in the middle"),
        (",,\n,,\n", "only empty cells"),
        (b"PK\x03\x04" + bytes(99), "Excel workbook"),
        ("strike\n" + "1.5\n" * 3_000_000, "larger than 10 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_fault_is_named(tmp_path, content, message):
    with pytest.raises(FormatError, match=message):
        read_sheet(saved(tmp_path, content)).numbers("strike")


def test_a_sheet_cut_anywhere_gives_no_wrong_time_in_silence(tmp_path):
    for offset in range(1, len(EVENTS)):
        try:
            sheet = read_sheet(saved(tmp_path, EVENTS[:offset]))
            found = [sheet.numbers(name).tolist() for name in ("strike", "lift")]
        except FormatError:
            continue
        rows = len(sheet.rows)
        assert sheet.warnings or found == [STRIKES[:rows], LIFTS[:rows]], offset
