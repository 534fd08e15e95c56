from dataclasses import replace
from itertools import combinations

import pytest

import synspec
from support.schema_walk import changeable, changed, every_section
from synspec.conform import check as checking
from synspec.spec.diff import diff_protocols
from synspec.spec.document import dotted
from synspec.spec.protocol import Protocol


def names(path, paths):
    return any(p == path or p.startswith((f"{path}.", f"{path}[")) for p in paths)


@pytest.fixture(scope="module")
def stored(original):
    return synspec.load_result(original, signals=False)


def test_the_walk_reaches_every_section_of_the_json_schema():
    reached = {section.__name__ for _, _, section in every_section()}
    in_schema = {d["title"] for d in Protocol.model_json_schema()["$defs"].values()}
    assert in_schema - reached == {"Conformance", "Allowance", "Requirements"}


@pytest.mark.parametrize(
    ("holder", "key", "section"),
    every_section(),
    ids=[f"{dotted(key)}:{section.__name__}" for _, key, section in every_section()],
)
def test_each_change_moves_the_fingerprint_and_is_named(holder, key, section, original, stored):
    for name in changeable(section):
        path, (base, other) = dotted((*key, name)), changed(holder, key, section, name)
        assert other.fingerprint != base.fingerprint, path
        assert names(path, [d.path for d in diff_protocols(base, other)]), path

        facts = replace(stored.provenance, protocol=other.resolved(), fingerprint=other.fingerprint)
        run = replace(stored, provenance=facts)
        (judged,) = checking.check(run, base).runs
        assert (judged.verdict, judged.fingerprint) == ("deviates", other.fingerprint), path
        assert names(path, [f.path for f in judged.findings if f.status == "deviates"]), path


def test_no_two_kinds_share_a_fingerprint():
    for (a, key, one), (b, place, other) in combinations(every_section(), 2):
        if key == place and one is not other:
            assert a.fingerprint != b.fingerprint, (one, other)
            assert names(dotted(key), [d.path for d in diff_protocols(a, b)])
