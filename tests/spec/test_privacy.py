import pytest

from synspec.spec.privacy import identifying


def verdict(title, values):
    return identifying(title, [(f"s{n}", value) for n, value in enumerate(values.split("|"))])


@pytest.mark.parametrize(
    "values",
    [
        "SURNAME",
        "Rossi|Bianchi|Rossi|Verdi|Neri",
        "山田|佐藤|鈴木",
        "Иванов|Петрова",
        "123456",
        "A-10293|B-55821|C-1029",
        "1960-01-02|1960-01-02",
        "2.1.60|2.1.60",
        "2 janv. 1960|2 janv. 1960",
        "1960年1月2日|1960年1月2日",
        "21916|24473|30001",
        "a@b.org|a@b.org",
        "+39 011 090 4135|+39 011 090 4135",
    ],
)
def test_what_identifies_is_known_by_its_content(values):
    assert verdict("spalte", values)


@pytest.mark.parametrize(
    "values",
    [
        "Kontrolle|Patient|Patient|Kontrolle",
        "sano|malato|malato|malato.|sano",
        "对照|患者|患者",
        "left",
        "A|B",
        "172|181|165",
        "1,25|0.98|1.4 m/s",
        "2.25E+01|3.0E+01|1,8e-3",
    ],
)
def test_groups_and_measurements_are_kept(values):
    assert not verdict("spalte", values)


def test_a_subjects_several_rows_count_as_one_person():
    rows = [(subject, visit) for subject in "ab" for visit in ("vorher", "nachher")]
    assert not identifying("zeit", rows)
    assert identifying("wer", [(subject, f"Name {subject}") for subject, _ in rows])
