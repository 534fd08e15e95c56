"""The export for OpenSim."""

import numpy as np
import pytest

import synspec
from support.trials import QUICK, analysed, cut, ramps
from synspec.api.export import export_opensim
from synspec.errors import SynspecError
from synspec.model.trial import UNTIMED_HZ

MARKS = [("Go", 1.0, None, 1.0), ("Go", 4.0, None, 2.0)]


def reached(**rules):
    return analysed(ramps(events=MARKS, clock_start_s=10), {"from": "events"}, **rules)


def numbers(paths):
    return [np.loadtxt(path, skiprows=8, ndmin=2) for path in paths]


@pytest.mark.parametrize("time", [{"points": 7}, {"kind": "real", "window_s": [-0.5, 1]}])
def test_the_product_is_the_envelope_at_the_times_given(tmp_path, time):
    result = reached(time=time)
    fit, seconds = result.analyses["trials"].fits[2], cut(result)  # the channel reads the time
    made = (fit.weights[0] @ fit.activations[0]).reshape(4, 2, -1)
    for segment, times, product in (
        (2, seconds[1] + 10, made[:, 1]),
        (None, seconds.mean(axis=0) - 2.5, made.mean(axis=1)),
    ):
        weights, curves = numbers(export_opensim(result, tmp_path, rank=2, segment=segment))
        assert curves[:, 0] == pytest.approx(times, abs=1e-5)
        assert pytest.approx(product, abs=1e-5) == (curves[:, 1:] @ weights[:, 1:]).T


def test_a_cycle_keeps_its_own_phases_and_its_groups_weights(tmp_path):
    protocol = {
        "extends": "gait-clinical",
        "segmentation": {"points": 20, "stance_points": 10},
        "grouping": {"cycles": 2},
        "factorization": QUICK,
    }
    result = synspec.analyze(synspec.simulate(cycles=4).recording, protocol, {"side": "right"})
    weights, curves = numbers(export_opensim(result, tmp_path, rank=2, segment=4))
    analysis = result.analyses["cycles"]
    assert curves[[0, 10], 0] == pytest.approx(
        [analysis.kept[3].start_s, analysis.kept[3].toe_off_s]
    )
    assert pytest.approx(analysis.fits[2].weights[1]) == weights[:, 1:].T
    assert pytest.approx(analysis.fits[2].activations[1, :, 20:]) == curves[:, 1:].T


def test_the_command_writes_what_is_read_back_and_spares_other_files(tmp_path, cli):
    stored = synspec.save(reached(), tmp_path)
    assert cli("export", stored, "-o", tmp_path).status == 0
    assert synspec.read(tmp_path / "t_trials_activations.sto").channels[0].label == "synergy_1"
    (tmp_path / "t_trials_weights.sto").write_text("mine")
    assert "not written by synspec" in cli("export", stored, "-o", tmp_path).err


def test_what_has_no_times_is_refused(tmp_path):
    with pytest.raises(SynspecError, match="averaged"):
        export_opensim(reached(average_by="all"), tmp_path, segment=1)
    with pytest.raises(SynspecError, match="OpenSim needs times"):
        export_opensim(analysed(ramps(rate_hz=UNTIMED_HZ)), tmp_path)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_opensim_reads_the_export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # OpenSim writes a log where it runs
    opensim = pytest.importorskip("opensim")
    result = reached()
    paths = export_opensim(result, tmp_path, rank=2)
    names = result.muscles, ("synergy_1", "synergy_2")
    for path, values, columns in zip(paths, numbers(paths), names, strict=True):
        table = opensim.TimeSeriesTable(str(path))
        assert tuple(table.getColumnLabels()) == columns
        assert np.c_[table.getIndependentColumn(), table.getMatrix().to_numpy()] == pytest.approx(
            values
        )
        assert opensim.Storage(str(path)).getSize() == len(values)
