import threading

import pytest

from synspec.methods.parallel import threaded


@pytest.mark.parametrize("jobs", [1, 2, 50])
@pytest.mark.parametrize("count", [0, 1, 20])
def test_results_keep_their_order_and_the_total_is_told_once(jobs, count):
    told = []
    assert threaded(str, range(count), jobs, told.append) == list(map(str, range(count)))
    assert told == sorted(told)
    assert told.index(count) == len(told) - 1


def test_the_first_items_error_is_raised_though_a_later_one_fails_sooner():
    started, second_failed = [], threading.Event()

    def fail(item):
        started.append(item)
        if item == 0:
            assert second_failed.wait(30)
        second_failed.set()
        raise ValueError(f"item {item}")

    with pytest.raises(ValueError, match="item 0"):
        threaded(fail, range(10), 2)
    assert sorted(started) == [0, 1]
