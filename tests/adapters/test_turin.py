import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

import synspec
from support.text_tables import saved
from synspec.errors import FormatError
from synspec.model.recording import ReadOptions
from synspec_adapters.turin import read_activations, read_labelled_signals

SIGNALS = np.random.default_rng(0).normal(size=(3, 120)).round(5)
MASKS = (SIGNALS > 0).astype(float)
AT_1000 = ReadOptions(rate_hz=1000)


def test_cimaps_activations_agree_with_plain_splitting(data):
    path = data / "cimap/activations.csv"
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    for recording in (read_activations(path), synspec.read(path)):
        for channel, (label, *cells) in zip(recording.channels, rows, strict=True):
            assert (channel.label, channel.rate_hz) == (label, 1000)
            assert len(channel.data) == (65_000 if label.endswith("_L") else 69_000)
            assert_array_equal(channel.data, np.array(cells[: len(channel.data)], float))


ACTIVATIONS = "TA_L" + ",1,-0" * 500 + ",NaN" * 1000 + "\nTA_R" + ",0,1" * 1000 + "\n"


@pytest.mark.parametrize("separator", ",;\t")
def test_activations_need_no_header(tmp_path, separator):
    left, right = synspec.read(saved(tmp_path, ACTIVATIONS.replace(",", separator))).channels
    assert (left.data.tolist(), right.data.tolist()) == ([1, 0] * 500, [0, 1] * 1000)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ACTIVATIONS[:-101], "cut short"),
        (ACTIVATIONS[:-2001], "cut short"),
        (ACTIVATIONS.replace("-0", "0.5", 1), "point 2 of 'TA_L' is 0.5"),
        (ACTIVATIONS.replace("-0", "", 1), "point 2 of 'TA_L' is nan"),
        (ACTIVATIONS.replace("-0", "off", 1), "line 1: 'off' in column '2'"),
    ],
    ids=range(5),
)
def test_faulty_activations_are_refused(tmp_path, content, message):
    with pytest.raises(FormatError, match=message):
        read_activations(saved(tmp_path, content))


def cells(items):
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def check(pair, lengths=(120, 120, 120)):
    for recording, expected in zip(pair, (SIGNALS, MASKS), strict=True):
        assert [c.label for c in recording.channels] == [c.label for c in pair[0].channels]
        for channel, row, length in zip(recording.channels, expected, lengths, strict=True):
            assert (channel.rate_hz, channel.data.tolist()) == (1000, row[:length].tolist())


@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_csv_by_row_or_by_column_in_two_files_or_one(tmp_path, turn, header):
    paths = [tmp_path / f"{name}.csv" for name in ("signals", "masks", "both")]
    for path, values in zip(paths, (SIGNALS, MASKS, np.vstack([SIGNALS, MASKS])), strict=True):
        frame = pd.DataFrame(turn(values))
        frame.add_prefix("Var").to_csv(path, header=header, index=False)
    check(read_labelled_signals(paths[0], paths[1], AT_1000))
    check(read_labelled_signals(paths[2], None, AT_1000))


def test_masks_are_paired_by_name_and_short_columns_lose_their_padding(tmp_path):
    columns = {
        "time": np.arange(120) / 1000,
        "TA": SIGNALS[0],
        "SO": SIGNALS[1],
        "RF": SIGNALS[2, :90],
    }
    columns |= {"RF_mask": MASKS[2, :90], "TA_mask": MASKS[0], "mask SO": MASKS[1]}
    pd.DataFrame({k: pd.Series(v) for k, v in columns.items()}).to_csv(
        tmp_path / "a.csv", index=False
    )
    check(read_labelled_signals(tmp_path / "a.csv", None, ReadOptions()), (120, 120, 90))


PAIRS = [{"emg": s, "truth": m.astype(bool)} for s, m in zip(SIGNALS, MASKS, strict=True)]


@pytest.mark.parametrize(
    "variables",
    [
        {"signals": SIGNALS, "masks": MASKS.T},
        {"signals": cells(SIGNALS), "masks": cells(MASKS)},
        {"set": cells([np.vstack(pair) for pair in zip(SIGNALS, MASKS, strict=True)])},
        {"set": cells(PAIRS)},
        {"study": {f"S{i}": {"walk": pair} for i, pair in enumerate(PAIRS)}},
    ],
)
def test_mat_matrices_cells_and_nested_structs(tmp_path, variables):
    savemat(tmp_path / "a.mat", variables | {"fs": 1000})
    check(read_labelled_signals(tmp_path / "a.mat", None, ReadOptions()))


@pytest.mark.parametrize(
    ("masks", "options", "message"),
    [
        (MASKS, ReadOptions(), "no sampling rate"),
        (MASKS[:2], AT_1000, "3 signals .* 2 masks"),
        (MASKS * 2, AT_1000, "0 masks"),
        (MASKS[:, :100], AT_1000, "has 100 values, but signal '1' has 120"),
    ],
)
def test_masks_that_do_not_fit_are_refused(tmp_path, masks, options, message):
    savemat(tmp_path / "s.mat", {"x": SIGNALS})
    savemat(tmp_path / "m.mat", {"x": masks})
    with pytest.raises(FormatError, match=message):
        read_labelled_signals(tmp_path / "s.mat", tmp_path / "m.mat", options)
