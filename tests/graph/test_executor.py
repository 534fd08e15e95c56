from synspec.graph.executor import evaluate
from synspec.graph.nodes import Skip, step


def test_shared_steps_run_once_and_keep_their_warnings():
    calls = []

    def add(context, amount, *values):
        calls.append(amount)
        context.warn(f"added {amount}")
        return amount + sum(values)

    cache = {}
    for amount in (10, 20):
        target = step("add", add, amount, step("add", add, 1))
        done = evaluate([target], cache=cache)
        assert done[target] == amount + 1
        assert done.warnings == ("added 1", f"added {amount}")
    assert calls == [1, 10, 20]


def test_a_skipped_step_takes_only_its_own_branch_along():
    def empty(context, settings):
        raise Skip("nothing here")

    lost = step("after", lambda context, settings, value: value, None, step("empty", empty, None))
    other = step("other", lambda context, settings: settings, 5)
    done = evaluate([lost, other])
    assert (lost in done, done[other], done.warnings) == (False, 5, ("nothing here",))
