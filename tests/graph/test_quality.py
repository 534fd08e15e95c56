import json
from dataclasses import replace

import numpy as np
import pytest

from support.studies import QUICK, result_of, saved_study, short_walk
from synspec.errors import SynspecError
from synspec.formats.recordings import write
from synspec.graph.signals.channel_quality import measure_quality
from synspec.model.recording import Channel
from synspec.spec.quality import Quality

WALK = short_walk().recording
SOLEUS = WALK.channel("soleus").data
TIME = np.arange(len(SOLEUS)) / 1000
NOISE = np.random.default_rng(0).standard_normal(len(SOLEUS))
GAP = (TIME >= 3.1) & (TIME < 3.3)


def measured(signal):
    return measure_quality(Channel("x", signal, 1000.0), Quality())


def with_soleus(signal):
    channels = [replace(c, data=signal) if c.label == "soleus" else c for c in WALK.channels]
    return replace(WALK, channels=tuple(channels))


@pytest.mark.parametrize("scale", [1e-6, 1e3])
@pytest.mark.parametrize(
    ("signal", "findings"),
    [
        (SOLEUS, []),
        (SOLEUS + 5, []),
        (np.round(SOLEUS / 0.12) * 0.12, []),  # so coarse that rest is one value
        (np.full(5000, 0.3), ["flat"]),
        (np.full(5000, np.nan), ["flat"]),
        (np.clip(SOLEUS, -0.2, 0.2), ["clipped"]),
        (np.where(GAP, 0, SOLEUS), ["dropouts"]),
        (np.where(GAP, np.inf, SOLEUS), ["dropouts"]),
        (SOLEUS + 0.05 * np.sin(2 * np.pi * 59.9 * TIME), ["mains_hum"]),
        (SOLEUS + 0.08 * NOISE, ["low_snr"]),
        (NOISE, ["no_bursts"]),
        (SOLEUS + 5 + np.exp(-TIME), []),  # an offset that settles
        (SOLEUS - SOLEUS.min(), []),
        (np.abs(SOLEUS), ["rectified"]),
        (np.convolve(np.abs(SOLEUS), np.hanning(101), "same"), ["rectified"]),
    ],
)
def test_each_planted_fault_is_found_and_no_other(signal, findings, scale):
    assert list(measured(signal * scale).findings) == findings


def test_the_measures_match_what_was_planted():
    bursts = NOISE * np.where(TIME % 1 < 0.4, 10, 1)
    assert measured(bursts).snr_db == pytest.approx(20, abs=2)
    hum = measured(NOISE + np.sqrt(2) * np.sin(2 * np.pi * 50 * TIME))
    assert (hum.mains_hz, hum.mains_percent) == (50, pytest.approx(51, abs=3))
    assert measured(np.clip(NOISE, -1.96, 1.96)).clipped_percent == pytest.approx(5, abs=0.6)


@pytest.mark.parametrize(
    ("quality", "kept"), [({}, 11), ({"on_dropout": "keep"}, 12), ({"bridge_ms": 200}, 12)]
)
def test_the_protocol_says_what_a_dropout_costs(tmp_path, quality, kept):
    recording = with_soleus(np.where(GAP, np.nan, SOLEUS))
    study = saved_study(tmp_path, recording, protocol=QUICK | {"quality": quality})
    result = result_of(study, tmp_path)
    assert len(result.analyses["cycles"].kept) == kept
    assert np.isfinite(result.analyses["cycles"].envelopes).all()
    assert any("soleus has 1 dropout (NaN" in warning for warning in result.warnings)
    assert np.isnan(result.trials[0].emg[-1].data).sum() == GAP.sum()


@pytest.mark.parametrize(
    ("signal", "quality", "message"),
    [
        (0 * SOLEUS, {}, "soleus is flat. Use another channel"),
        (1 - 2 * WALK.channel("longissimus").data, {}, "soleus is a duplicate of longissimus"),
        (NOISE, {"stop_on": ["no_bursts"]}, "soleus shows no activity"),
    ],
)
def test_a_listed_finding_stops_the_run(tmp_path, signal, quality, message):
    study = saved_study(tmp_path, with_soleus(signal), protocol=QUICK | {"quality": quality})
    with pytest.raises(SynspecError, match=message):
        result_of(study, tmp_path)


def test_a_muscle_bad_in_one_file_is_excluded_from_all(tmp_path):
    protocol = QUICK | {"quality": {"exclude_on": ["flat"]}}
    result = result_of(
        saved_study(tmp_path, WALK, with_soleus(0 * SOLEUS), protocol=protocol), tmp_path
    )
    assert len(result.muscles) == 11
    rows = [row for row in result.tables["quality"].rows() if row["excluded"]]
    assert [(row["muscle"], row["findings"]) for row in rows] == [
        ("soleus", ""),
        ("soleus", "flat"),
    ]


def test_inspect_tells_live_emg_from_idle_channels(data, cli):
    def channels(name):
        return json.loads(cli("inspect", data / name, "--json").out)["channels"]

    live = channels("treadmill/emg.csv")
    assert [channel["quality"]["findings"] for channel in live] == [{}] * 13
    table = np.loadtxt(data / "treadmill/emg.csv", delimiter=",", skiprows=1)[:, 1:]
    assert [c["rms"] for c in live] == pytest.approx(np.sqrt(np.mean(table**2, axis=0)))
    idle = [c for c in channels("c3d/vicon_idle_emg.c3d") if c["label"].startswith("EMG")]
    assert [list(channel["quality"]["findings"]) for channel in idle] == [["no_bursts"]] * 16
    assert "Foot Strike" in cli("inspect", data / "c3d/vicon_walk.c3d").out


@pytest.mark.parametrize(("notch_hz", "warned"), [(50, False), (60, True)])
def test_hum_is_a_warning_unless_the_protocol_removes_it(tmp_path, notch_hz, warned):
    filters = [{"kind": "notch", "frequency_hz": notch_hz}, {"kind": "rectify"}]
    humming = with_soleus(SOLEUS + 0.05 * np.sin(2 * np.pi * 50 * TIME))
    result = result_of(
        saved_study(tmp_path, humming, protocol=QUICK | {"filters": filters}), tmp_path
    )
    assert any("mains hum" in warning for warning in result.warnings) == warned
    assert result.tables["quality"]["findings"][-1] == "mains_hum"


@pytest.mark.parametrize(("first", "warned"), [("demean", True), ("rectify", False)])
def test_a_rectified_signal_is_a_warning_if_the_filters_expect_a_raw_one(tmp_path, first, warned):
    protocol = QUICK | {"filters": [{"kind": first}, {"kind": "rectify"}]}
    result = result_of(saved_study(tmp_path, with_soleus(abs(SOLEUS)), protocol=protocol), tmp_path)
    assert any("soleus is rectified, or an envelope" in w for w in result.warnings) == warned


def test_an_artefact_that_sets_the_scale_is_named_until_it_is_excluded(tmp_path):
    knocked = with_soleus(np.where(GAP, 10 * NOISE, SOLEUS))

    def spikes(**source):
        result = result_of(saved_study(tmp_path, knocked, **source), tmp_path)
        return [w for w in result.warnings if "as high as usual" in w]

    (warning,) = spikes()
    assert warning.startswith("The envelope of soleus peaks")
    assert f"in cycle {np.searchsorted(short_walk().strikes_s, 3.2)}, from " in warning
    assert not spikes(exclude_s=[[3.0, 3.4]])


def test_too_few_cycles_names_the_way_out_of_dropouts(tmp_path):
    holed = with_soleus(np.where(np.arange(len(TIME)) % 700 == 0, np.nan, SOLEUS))
    with pytest.raises(SynspecError, match=r"0 usable.*`quality.bridge_ms`\.$"):
        result_of(saved_study(tmp_path, holed), tmp_path)


def against_reference(folder, soleus):
    write(with_soleus(soleus), folder / "mvc.c3d")
    protocol = QUICK | {"normalization": {"kind": "reference"}}
    study = saved_study(folder, WALK, protocol=protocol, reference=[str(folder / "mvc.c3d")])
    return result_of(study, folder)


@pytest.mark.parametrize(
    ("soleus", "message", "peak"),
    [
        (np.where(TIME == 0.1, np.nan, SOLEUS), "mvc.c3d: soleus has 1 dropout", 1),
        (SOLEUS / 10, "exceeds the reference maximum in soleus", 10),
    ],
)
def test_a_doubtful_reference_is_used_with_a_warning(tmp_path, soleus, message, peak):
    result = against_reference(tmp_path, soleus)
    assert any(message in warning for warning in result.warnings)
    assert result.analyses["cycles"].envelopes[0, -1].max() == pytest.approx(peak, rel=0.03)


def test_a_reference_that_is_only_an_offset_is_refused(tmp_path):
    with pytest.raises(SynspecError, match="soleus is flat or missing throughout"):
        against_reference(tmp_path, 0 * SOLEUS + 0.3)
