import numpy as np

from synspec.methods.vaf_rules import commonest, threshold_rank


def test_the_worst_muscle_can_raise_the_rank():
    curves = np.array([80, 91, 95]), np.array([[70, 90], [60, 99], [76, 99]])
    assert threshold_rank([2, 3, 4], *curves, total=90) == 3
    assert threshold_rank([2, 3, 4], *curves, total=90, per_muscle=75) == 4
    assert threshold_rank([2, 3, 4], *curves, total=96) is None


def test_the_mode_is_the_lower_on_a_tie():
    assert commonest([5, 4, 5, 4, None, None]) == 4
    assert commonest([None, None, 8]) is None
