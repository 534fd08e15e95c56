"""Times that are shown are on the file's clock, and can be pasted into the study."""

from dataclasses import replace

import numpy as np
import pytest

from support.flags import analysed, codes, walk, with_signals, with_strikes
from synspec.report.views.signals import raw_signals

ZERO_S = 2.2
_WALK = walk(duration_cv=0)
WALK = replace(with_strikes(_WALK, lambda time: round(time, 9)), clock_start_s=ZERO_S)
TIME, SOLEUS = WALK.channel("soleus").times_s, WALK.channel("soleus").data
KNOCKED = with_signals(WALK, soleus=np.where(abs(TIME - 5.35) < 0.1, 10, 1) * SOLEUS)


def dropped(result):
    return [n for n, own in enumerate(result.analyses["cycles"].segments, 1) if not own.kept]


def test_a_flag_gives_the_stretch_that_leaves_out_its_cycle_and_no_other():
    (flag,) = analysed(KNOCKED).flags
    assert "cycle 5, from 7.1 to 8.2 s on the file's clock" in flag.message
    (edit,) = flag.fixes[0].edits
    for source in ({"exclude_s": [[7.1, 8.2]]}, {"edits": {"exclude": [edit.value]}}):
        result = analysed(KNOCKED, **source)
        assert (dropped(result), codes(result)) == ([5], [])


@pytest.mark.parametrize("recording", [WALK, replace(walk(), clock_start_s=0.014)])
def test_each_row_of_the_table_on_the_clock_excludes_just_its_own_cycle(recording):
    table = analysed(recording).analyses["cycles"].tables["segments_on_clock"]
    stretches = [[row["from_s"], row["to_s"]] for row in table.rows()]
    assert dropped(analysed(recording, exclude_s=stretches[::2])) == [1, 3, 5, 7]
    assert dropped(analysed(recording, exclude_s=stretches[1::2])) == [2, 4, 6, 8]


@pytest.mark.parametrize(
    ("source", "warns"),
    [
        ({"exclude_s": [[0.5, 1.6]]}, True),
        ({"exclude_s": [[40, 41]]}, True),
        ({"edits": {"exclude": [{"from_s": 2.3, "to_s": 2.7}]}}, True),
        ({"exclude_s": [[2.3, 2.8]]}, False),
    ],
)
def test_an_exclusion_that_touches_no_cycle_warns(source, warns):
    said = [w for w in analysed(WALK, **source).warnings if "touches no cycle" in w]
    assert ["from 2.70 to 11.50 s" in warning for warning in said] == [True] * warns


def test_dropping_a_cycle_that_is_already_out_warns():
    result = analysed(WALK, exclude_s=[[3, 3.1]], edits={"drop": [{"at_s": 3.2}]})
    assert any("at 3.2 s needs no dropping" in warning for warning in result.warnings)


def test_a_dropout_and_the_raw_signals_are_on_the_clock():
    result = analysed(with_signals(WALK, soleus=np.where(abs(TIME - 3.1) < 0.1, np.nan, SOLEUS)))
    assert "the first at 5.20 s on the file's clock" in result.flags[0].message
    axis = raw_signals(result)[0].rows[0][0].x
    assert (axis.label, axis.limits[0]) == ("Time on the file's clock (s)", ZERO_S)
