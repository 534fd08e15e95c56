"""The names of synergies, for muscle sets other than the thesis's."""

from dataclasses import replace

import pytest

import synspec
from support.flags import analysed, walk
from synspec.conform.earlier_rules import with_earlier_functions
from synspec.conform.stored import stored_protocol

SYNERGIES = {
    "knee": (0.18, {"vastus_lateralis": 1, "gluteus_maximus": 0.9, "rectus_femoris": 0.8}),
    "calf": (0.42, {"triceps_surae": 1, "peroneals": 0.8}),
    "hamstrings": (0.92, {"hamstrings": 1}),
    "swing": (0.65, {"rectus_femoris": 1, "adductor_longus": 0.8}),
    "early calf": (0.05, {"soleus": 1, "gastrocnemius": 0.9}),
    "dorsiflexors": (0.72, {"tibialis_anterior": 1}),
    "merged": (0.3, {"vasti": 1, "soleus": 0.9}),
    "arm": (0.5, {"deltoideus_anterior": 1}),
}


def result_of(*names, protocol=()):
    template = tuple((((at, 0.06, 1),), own) for at, own in map(SYNERGIES.get, names))
    muscles = [muscle for _, own in template for muscle in own]
    rank = {"rank": {"kind": "fixed", "rank": len(names)}, "factorization": {"restarts": 5}}
    return analysed(walk(4, muscles, template), rank | dict(protocol))


def names(result):
    table = result.analyses["cycles"].tables["synergies"]
    return sorted(zip(table["function"].tolist(), table["role"].tolist(), strict=True))


@pytest.mark.parametrize(
    ("synergies", "expected"),
    [
        (
            ("knee", "calf", "hamstrings"),
            [("F2", "propulsion"), ("F4", "leg deceleration"), ("F6", "weight acceptance")],
        ),
        (("swing", "early calf"), [("F2", "calf activity in early stance"), ("F7", "leg swing")]),
        (
            ("arm", "dorsiflexors", "calf"),
            [
                ("F2", "propulsion"),
                ("F3", "foot clearance"),
                ("none", "mainly deltoideus anterior"),
            ],
        ),
    ],
)
def test_synergies_are_named_by_their_muscles_and_their_timing(synergies, expected):
    assert names(result_of(*synergies)) == expected


def test_a_merged_synergy_has_both_roles():
    roles = [role for _, role in names(result_of("merged", "dorsiflexors", "hamstrings"))]
    assert {"weight acceptance and propulsion", "propulsion and weight acceptance"} & set(roles)


def test_a_protocols_own_list_is_not_added_to():
    own = {"gait_functions": [{"label": "A", "role": "push", "muscles": ["triceps_surae"]}]}
    found = names(result_of("knee", "calf", protocol={"descriptors": own}))
    assert found == [("A", "push"), ("none", "none of the gait functions")]


def test_earlier_names_verify_only_in_a_result_of_an_earlier_release():
    today = result_of("knee", "early calf")
    then = with_earlier_functions(today, stored_protocol(today))
    assert names(then) == [("F2", "propulsion"), ("none", "none of the gait functions")]
    assert not synspec.verify(then, jobs=1).passed
    quality = then.tables["quality"]
    columns = {name: cells for name, cells in quality.columns.items() if name != "movement_percent"}
    then = replace(then, tables={"quality": replace(quality, columns=columns)})
    assert synspec.verify(then, jobs=1).passed
