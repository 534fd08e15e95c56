"""Comparing results that differ in their muscles, noise or delay."""

from dataclasses import replace

import numpy as np
import pytest

import synspec
from support.walkers import PROTOCOL, about, controls, leg
from synspec.errors import DataError

SIX = (
    *("gluteus_medius", "rectus_femoris", "vastus_medialis", "biceps_femoris"),
    *("tibialis_anterior", "soleus"),
)
OTHERS = ("semitendinosus", "peroneus_longus", "tensor_fasciae_latae")


def on(muscles, person, /, **protocol):
    return leg(person, source={"channels": {m: m for m in muscles}}, protocol=protocol)


def in_sites(first, second):
    sites = ["A"] * len(first) + ["B"] * len(second)
    return [about(r, factors={"site": s}) for r, s in zip([*first, *second], sites, strict=True)]


def test_common_muscles_give_the_numbers_of_a_fresh_run():
    fewer = [on(SIX, n) for n in (4, 5, 6)]
    found = synspec.compare(in_sites(controls()[:3], fewer), muscles="common")
    fresh = synspec.compare(in_sites([on(SIX, n) for n in (1, 2, 3)], fewer))
    own, expected = (each.tables["outcomes"] for each in (found, fresh))
    assert own["outcome"].tolist() == expected["outcome"].tolist()
    assert own["value"] == pytest.approx(expected["value"], abs=0.02)
    assert "factorized again on the 6 muscles" in " ".join(found.warnings)
    assert "muscles that all had" in synspec.methods_text(fewer, found).paragraph


def test_protocols_that_differ_only_in_their_muscles_are_pooled_on_the_common_ones():
    more = (*SIX, "semitendinosus")
    results = [on(SIX, 1, muscles=SIX), on(more, 2, muscles=more)]
    with pytest.raises(DataError, match="--muscles common"):
        synspec.compare(results)
    assert len(synspec.compare(results, muscles="common").tables["synergies"])
    other = on(more, 3, muscles=more, normalization={"kind": "unit_variance"})
    with pytest.raises(DataError, match="normalization"):
        synspec.compare([*results, other], muscles="common")
    with pytest.raises(DataError, match="share only 2 muscles"):
        synspec.compare([on(SIX, 1), on((*SIX[:2], *OTHERS), 2)], muscles="common")


def late(person, delay_ms, declared):
    walk = synspec.simulate("gait", cycles=4, rate_hz=1000, person=person, seed=person).recording
    channels = tuple(replace(c, data=np.roll(c.data, delay_ms)) for c in walk.channels)
    source = {"side": "right", "emg_delay_ms": declared}
    return synspec.analyze(replace(walk, channels=channels), PROTOCOL, source, subject=f"s{person}")


@pytest.mark.parametrize(
    ("make", "baseline", "lag"),
    [
        (leg, False, False),
        (lambda n: leg(n, snr_db=12), True, False),
        (lambda n: late(n, 48, 0), False, True),
        (lambda n: late(n, 48, 48), False, False),
    ],
)
def test_a_site_with_more_noise_or_an_undeclared_delay_is_pointed_out(make, baseline, lag):
    text = " ".join(synspec.compare(in_sites(controls()[:5], [*map(make, range(6, 11))])).warnings)
    assert ("The levels of 'site' differ in baseline" in text) == baseline
    assert ("later in 'B' than in 'A'" in text) == lag
