from dataclasses import replace

import numpy as np
import pytest

from support.stances import analysed, changed, warned
from synspec.errors import DataError, SpecError
from synspec.formats.recordings import write
from synspec.graph.reading.electrodes import montage
from synspec.methods.simulation.grid import simulate_grid
from synspec.model.result import mean_cycle
from synspec.spec.electrodes import Grid, GridSite, Pair

WALK = simulate_grid(cycles=10, rate_hz=1000).recording
NUMBERED = {"labels": "RF{nn}", "rows": 16, "columns": 2, "order": "by_row"}
THIGH = {"electrodes": NUMBERED, "spacing_mm": 15, "first_row_mm": 68, "segment_mm": 400}
PROTOCOL = {"segmentation": {"points": 100}, "factorization": {"restarts": 2}, "min_muscles": 2}


def mean_of(*numbers):
    return np.mean([WALK.channel(f"RF{number:02}").data for number in numbers], axis=0)


def derived(site, recording=WALK, warnings=None, **grid):
    pickup = site if isinstance(site, Pair) else GridSite(grid="thigh", site=site)
    grids = {"thigh": Grid.model_validate(THIGH | grid)}
    warn = pytest.fail if warnings is None else warnings.append
    return montage(pickup, grids, recording, warn).signal("muscle").data


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    file = tmp_path_factory.mktemp("grid") / "walk.c3d"
    write(WALK, file)

    def call(channels, **grid):
        source = {"side": "right", "channels": channels, "grids": {"thigh": THIGH | grid}}
        recordings = [{"id": "walk", "files": str(file)}]
        return analysed({"protocol": PROTOCOL, "source": source, "recordings": recordings})

    return call


def test_a_proximal_burst_shows_at_the_proximal_site_alone(run):
    sites = ("proximal", "seniam", "distal")
    result = run(
        {f"rectus_femoris__{site}": {"grid": "thigh", "site": site} for site in sites}, bad=["RF06"]
    )
    mean = dict(
        zip(result.muscles, mean_cycle(result.analyses["cycles"].envelopes[0], 100), strict=True)
    )
    ratio = {site: (e := mean[f"rectus_femoris__{site}"])[65] / e[12] for site in sites}
    assert ratio["proximal"] > 0.8
    assert ratio["distal"] < 0.1
    assert ratio["seniam"] < 0.2
    assert not warned(result, "hum")


def test_a_site_is_the_difference_of_two_averages():
    # The pairs' midpoints lie at 83, 98, … 278 mm; the sites at 80, 180 and 280 mm.
    assert np.allclose(derived("seniam"), mean_of(13, 14, 15, 16) - mean_of(15, 16, 17, 18))
    assert np.allclose(derived("Distal"), mean_of(27, 28, 29, 30) - mean_of(29, 30, 31, 32))
    assert np.array_equal(derived("45 %"), derived("seniam"))
    assert np.array_equal(derived("belly", sites={"belly": 70}), derived("distal"))
    apart = derived(45, step_rows=2)
    assert np.allclose(apart, mean_of(13, 14, 15, 16) - mean_of(17, 18, 19, 20))
    assert np.allclose(derived(45, average=[1, 1]), mean_of(15) - mean_of(17))


def test_layouts_and_columns():
    down = {"labels": "E{n}", "rows": 3, "columns": 4, "order": "by_column", "first": 0}
    grid = Grid.model_validate(THIGH | {"electrodes": down})
    assert grid.layout[1] == ("E1", "E4", "E7", "E10")
    assert grid.derivation(GridSite(grid="g", site="20")).plus == ("E3", "E6", "E4", "E7")
    assert grid.derivation(GridSite(grid="g", site="20", column=3)).minus[-1] == "E11"
    listed = [[None, "RF02"], ["RF03", "RF04"], ["RF05", None]]
    assert np.allclose(derived(20, electrodes=listed), mean_of(2, 3, 4) - mean_of(3, 4, 5))


def test_bad_electrodes_are_left_out():
    expected, warnings = mean_of(1, 2, 3, 4) - mean_of(3, 4, 5), []
    assert np.allclose(derived("proximal", bad=["rf06"]), expected)
    derived("proximal", warnings=warnings)
    assert "RF06 is over 3 times as large" in warnings.pop()
    for dead in (0, np.nan):
        found = derived("proximal", changed(WALK, "RF06", (0, 99, dead)), warnings)
        assert np.allclose(found, expected)
        assert "Left RF06 out of the proximal site of grid thigh" in warnings.pop()
    for bad in (["RF01", "RF02", "RF03", "RF04"], ["RF01", "RF02", "RF05", "RF06"]):
        with pytest.raises(DataError, match="Too few good electrodes"):
            derived("proximal", bad=bad)


def test_a_pair_is_a_difference_in_one_unit():
    pair, minus = Pair(plus="RF01", minus="RF03"), WALK.channel("RF03")
    in_microvolts = changed(WALK, "RF03", data=1000 * minus.data, unit="uV")
    assert np.allclose(derived(pair, in_microvolts), mean_of(1) - mean_of(3))
    for fault, message in [
        (replace(minus, rate_hz=2000), "not sampled at the same moments"),
        (replace(minus, unit="N"), "Export both in one unit"),
        (replace(minus, data=0 * minus.data), "not bipolar"),
    ]:
        with pytest.raises(DataError, match=message):
            derived(pair, replace(WALK, channels=(WALK.channel("RF01"), fault)))


def test_one_signal_cannot_serve_two_muscles(run):
    for first, second in [
        ({"plus": "RF01", "minus": "RF03"}, {"plus": "RF03", "minus": "RF01"}),
        ({"grid": "thigh", "site": "seniam"}, {"grid": "thigh", "site": 44}),
    ]:
        with pytest.raises(DataError, match="is mapped twice"):
            run({"rectus_femoris": first, "vastus_medialis": second})


@pytest.mark.parametrize(
    ("pickup", "grid", "message"),
    [
        ({"grid": "thig"}, {}, "no grid 'thig'. Did you mean 'thigh'"),
        ({"grid": "thigh", "site": "proximl"}, {}, "rectus_femoris.site: .*mean 'proximal'"),
        ({"grid": "thigh", "site": 90}, {}, "reach only from 21 to 70 %"),
        ({"grid": "thigh", "site": "distal"}, {"segment_mm": 40}, "`segment_mm`"),
        ({"grid": "thigh", "column": 2}, {}, "first column is at most 1"),
        ({"site": "distal"}, {}, "rectus_femoris.grid: This is required"),
        ({"plus": "RF01"}, {}, "rectus_femoris.minus: This is required"),
        ({"plus": "RF01", "minus": "RF01"}, {}, "same channel as `plus`"),
        ("RF01", {"bad": ["RF6"]}, "'RF6' is not in this grid"),
        ("RF01", {"electrodes": NUMBERED | {"labels": "RF"}}, "place of the number"),
        ("RF01", {"electrodes": [[1, 2], [3, 4], [5]]}, "This row has 1 places"),
        ("RF01", {"electrodes": [[1, 2], [3, 4], [5, 1]]}, "'1' is in the grid twice"),
        ("RF01", {"electrodes": [[1], [2], [3]]}, "takes 3 rows of 2"),
        ("RF01", {"electrodes": []}, "takes 3 rows of 2"),
    ],
)
def test_faults_of_the_study_are_named(run, pickup, grid, message):
    with pytest.raises(SpecError, match=message):
        run({"rectus_femoris": pickup, "soleus": "soleus"}, **grid)
