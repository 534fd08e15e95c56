import json

import pytest

from support.studies import TREADMILL, result_of, study_file, study_of, treadmill_study, vicon_study
from synspec.errors import SynspecError


@pytest.mark.parametrize(
    ("name", "build"), [("treadmill/emg.csv", treadmill_study), ("c3d/vicon_walk.c3d", vicon_study)]
)
def test_gait_clinical_agrees_with_an_independent_reading(data, tmp_path, cli, name, build):
    expected = json.loads((data / "expected.json").read_text())[name]
    assert cli("run", study_file(tmp_path, build(data)), "-o", tmp_path).status == 0
    shown = json.loads(cli("show", tmp_path / "walk.nwb", "--json").out)["analyses"]["cycles"]
    assert (shown["segments"], shown["rank"]) == (expected["segments"], expected["rank"])
    assert shown["vaf"] == pytest.approx(expected["vaf"], abs=0.05)
    assert [max(row) for row in shown["weights"]] == [1.0] * expected["rank"]


def test_an_events_table_is_on_the_files_own_clock(data, tmp_path):
    expected = json.loads((data / "expected.json").read_text())["treadmill/emg.csv"]["strikes_s"]
    kept = result_of(treadmill_study(data), tmp_path).analyses["cycles"].kept
    assert [cycle.start_s for cycle in kept] == pytest.approx(expected[:-1])


def test_a_table_without_a_time_base_is_never_run_at_a_guessed_rate(data, tmp_path):
    study = study_of([data / "treadmill-cohort/s01_envelopes.csv"], TREADMILL)
    with pytest.raises(SynspecError, match=r"states no sampling rate\. Give `rate_hz`"):
        result_of(study, tmp_path)
