import numpy as np
import pytest

from synspec.detection.cimap import cimap_file
from synspec.errors import DataError
from synspec.graph.activity.principal import find_principal
from synspec.methods.switching import from_runs, runs
from synspec.spec.activity import Cimap


def cycles(number, *bursts, jitter=0):
    rng = np.random.default_rng(number)
    shifts = rng.integers(-jitter, jitter + 1, (number, len(bursts), 2))
    return [from_runs(np.reshape(bursts, (-1, 2)) + shift, 1000) for shift in shifts]


def principal(masks, **settings):
    return find_principal(Cimap(**settings), {"muscle": np.array(masks)})["muscle"]


def test_partitions_equal_those_of_the_cimap_package(data):
    found = cimap_file(data / "cimap/activations.csv").tables["cimap_cycles"].rows()
    lines = (data / "cimap/peer_clusters.csv").read_text().split()
    peer = {label: list(filter(None, codes)) for label, *codes in (x.split(",") for x in lines)}
    assert len(found) == sum(map(len, peer.values())) == 670
    pairs = set()
    for row in found:
        muscle, code = row["muscle"][:-2], peer[row["muscle"]][row["cycle"] - 1]
        assert (row["bursts"], row["cluster"] == 0) == (int(code[:2]), int(code[2:]) == 0)
        pairs.add(((muscle, row["bursts"], row["cluster"]), (muscle, code)))
    ours, theirs = map(set, zip(*pairs, strict=True))
    assert len(ours) == len(theirs) == len(pairs)


def test_the_principal_activation_is_what_large_clusters_share():
    found = principal(
        cycles(30, (100, 400)) + cycles(20, (200, 500), (700, 800)) + cycles(3, (900, 950))
    )
    assert runs(found.mask).tolist() == [[200, 400]]
    assert [(c.bursts, c.cycles, c.representative) for c in found.clusters] == [
        (1, 30, True),
        (1, 3, False),
        (2, 20, True),
    ]


def test_a_prototype_is_the_median_timing():
    found = principal(cycles(40, (100, 400), jitter=20))
    members = found.detected[found.patterns.clusters == 1]
    median = np.median([runs(cycle) for cycle in members], axis=0)
    assert runs(found.clusters[0].prototype) == pytest.approx(median, abs=0.5)


@pytest.mark.parametrize(
    ("given", "left"),
    [
        ([(100, 200), (229, 300)], [[100, 300]]),
        ([(100, 200), (230, 300)], [[100, 200], [230, 300]]),
        ([(100, 131), (500, 532)], [[500, 532]]),
        ([(0, 5), (995, 1000)], [[0, 5], [995, 1000]]),
        ([(100, 120), (130, 150)], [[100, 150]]),
    ],
)
def test_gaps_and_then_bursts_of_three_percent_go(given, left):
    assert runs(principal(cycles(10, *given)).patterns.active[0]).tolist() == left


@pytest.mark.parametrize(
    ("masks", "why"),
    [
        (cycles(6) + cycles(6, (0, 995)), "off, or on"),
        (cycles(9, (100, 200)) + cycles(9, (100, 200), (500, 600)), "no cluster"),
        (cycles(12, (100, 200)) + cycles(12, (500, 600)), "never active at the same time"),
    ],
)
def test_an_empty_principal_activation_is_explained(masks, why):
    assert why in principal(masks).why_empty


def test_too_few_cycles_are_refused():
    with pytest.raises(DataError, match="at least 10 cycles, but has 9"):
        principal(cycles(9, (100, 200)))
