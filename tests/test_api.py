"""The package as a notebook sees it."""

import doctest
import inspect
import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator

import synspec
from support.studies import QUICK, TREADMILL, result_of, short_walk, treadmill_study

FUNCTIONS = [name for name in dir(synspec) if inspect.isfunction(getattr(synspec, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_every_parameter_and_what_it_returns(name):
    function = getattr(synspec, name)
    text = inspect.getdoc(function)
    listed = re.findall(r"^\**([\w, ]+?)(?: :|$)", text, re.M)
    assert set(inspect.signature(function).parameters) <= set(", ".join(listed).split(", "))
    assert "\nReturns\n" in text


@pytest.mark.parametrize("name", [*FUNCTIONS, "SynergyNMF"])
def test_its_example_runs(name, tmp_path, monkeypatch):
    if name == "train_detector" and not find_spec("torch"):
        pytest.skip("torch is not installed")
    monkeypatch.chdir(tmp_path)
    names = {"synspec": synspec, "np": np, "Path": Path}
    test = doctest.DocTestParser().get_doctest(
        inspect.getdoc(getattr(synspec, name)), names, name, None, 0
    )
    failed, tried = doctest.DocTestRunner().run(test)
    assert (failed, tried > 0) == (0, True)


@pytest.fixture(scope="module")
def result():
    return synspec.analyze(short_walk(5).recording, QUICK, {"side": "right"}, id="a&b")


def test_analyze_gives_what_a_run_gives_and_writes_nothing(data, tmp_path, monkeypatch):
    study = treadmill_study(data)
    monkeypatch.chdir(tmp_path)
    recording = synspec.read(data / "treadmill/emg.csv", unit="uV")
    found = synspec.analyze(recording, "gait-clinical", study["source"])
    assert list(tmp_path.iterdir()) == []
    stored = result_of(study, tmp_path, report=False)
    assert set(found.muscles) == set(TREADMILL)
    assert found.summary()["analyses"] == stored.summary()["analyses"]


def test_analyze_says_what_it_takes():
    with pytest.raises(synspec.SynspecError, match="from_arrays"):
        synspec.analyze(np.ones((4, 100)), "gait-clinical")


def test_objects_are_short_at_the_prompt_and_have_a_notebook_view(result):
    analysis, protocol = result.analyses["cycles"], synspec.load_protocol("gait-standard")
    check = synspec.check(result, against="gait-clinical")
    for item in (
        result,
        analysis,
        short_walk(2).recording,
        protocol,
        analysis.tables["synergies"],
        check,
    ):
        assert len(repr(item)) < 200
        assert re.search("<(table|svg|pre)", item._repr_html_())
    assert "&lt;i&gt;" in synspec.from_arrays(np.ones(9), rate_hz=1, labels=["<i>"])._repr_html_()


def test_frames_hold_the_numbers(result):
    analysis = result.analyses["cycles"]
    assert (
        analysis.to_dataframe(3).loc["soleus", 2]
        == analysis.fits[3].mean_weights[result.muscles.index("soleus"), 1]
    )
    assert (result.to_dataframe().loc["cycles"].to_numpy() == analysis.chosen.mean_weights).all()
    assert result.tables["quality"].to_dataframe()["muscle"].tolist() == list(result.muscles)
    recording = synspec.from_arrays([[1, 2, 3, 4]], rate_hz=2, labels=["TA"])
    assert recording.to_dataframe()["TA"].to_dict() == {0: 1, 0.5: 2, 1: 3, 1.5: 4}


def test_figures_are_made_of_matplotlibs_own_parts(result):
    analysis = result.analyses["cycles"]
    assert len(analysis.plot(3).axes) == 6
    assert all(isinstance(item.plot(), Figure) for item in (result, short_walk(2).recording))
    figure = synspec.figures(result)["cycles_reconstruction"]
    assert [t.get_text() for t in figure.legends[0].get_texts()] == ["Envelope", "Reconstruction"]
    assert isinstance(figure.axes[0].yaxis.get_major_locator(), AutoLocator)
    with pytest.raises(synspec.SynspecError, match="Rank 20 was not fitted"):
        analysis.plot(20)


def test_a_labs_own_nwb_file_is_never_replaced_by_a_result(result, tmp_path):
    synspec.write(short_walk(2).recording, tmp_path / "raw.nwb")
    with pytest.raises(synspec.SynspecError, match="holds no synspec result"):
        synspec.save(result, tmp_path / "raw.nwb")
