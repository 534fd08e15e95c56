import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import synspec
from synspec.spec.diff import diff_protocols

HIGH = {"kind": "highpass", "cutoff_hz": 35, "order": 8}
LOW = {"kind": "lowpass", "cutoff_hz": 12, "order": 5}
DEMEAN, RECTIFY, NOTCH = ({"kind": kind} for kind in ("demean", "rectify", "notch"))


def chain(*filters):
    return synspec.load_protocol({"filters": list(filters)})


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        (
            [HIGH, DEMEAN, RECTIFY, LOW | {"cutoff_hz": 6}],
            ["filters[3].cutoff_hz: 12 -> 6 (lowpass)"],
        ),
        ([HIGH, RECTIFY, LOW], ["filters[1]: removed {kind: demean}"]),
        ([DEMEAN, HIGH, DEMEAN, RECTIFY, LOW], ["filters[0]: added {kind: demean}"]),
        ([HIGH, DEMEAN, LOW, RECTIFY], ["filters[3]: lowpass moved to filters[2]"]),
        (
            [LOW | {"order": 2}, HIGH, DEMEAN, RECTIFY],
            ["filters[3]: lowpass moved to filters[0]", "filters[3].order: 5 -> 2 (lowpass)"],
        ),
    ],
)
def test_a_filter_reads_as_changed_removed_added_or_moved(filters, expected):
    assert (
        list(map(str, diff_protocols(chain(HIGH, DEMEAN, RECTIFY, LOW), chain(*filters))))
        == expected
    )


CHAINS = st.lists(st.sampled_from([HIGH, LOW, LOW | {"order": 2}, DEMEAN, NOTCH]), max_size=6)


@given(CHAINS, CHAINS)
def test_differences_account_for_the_whole_chain(first, second):
    a, b = chain(*first, RECTIFY), chain(*second, RECTIFY)
    changes = [difference.change for difference in diff_protocols(a, b)]
    assert bool(changes) == (a.fingerprint != b.fingerprint)
    assert changes.count("added") - changes.count("removed") == len(second) - len(first)


def test_respellings_move_nothing(cli, tmp_path):
    files = {
        "plain": "name: a\nmuscles: [soleus, tibialis_anterior, rectus_femoris]\nrank: {total: 85}",
        "reordered": "rank: {total: 85.0}\nmuscles: [rectus_femoris, soleus, tibialis_anterior]",
        "explicit": "extends: plain.yaml\ndetector: null\nfactorization: {seed: 0, restarts: 50}",
        "detour": "extends: other.yaml\nrank: {total: 85}\ndescription: Back again.",
        "ruled": "extends: plain.yaml\nconformance: {allow: {factorization.seed: any}}",
        "other": "extends: plain.yaml\nrank: {total: 95}",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.yaml").write_text(f"synspec: 1\n{text}\n", encoding="utf-8")
    plain = tmp_path / "plain.yaml"
    for name in files:
        path, differs = tmp_path / f"{name}.yaml", name == "other"
        fingerprints = {synspec.load_protocol(p).fingerprint for p in (plain, path)}
        assert len(fingerprints) == 1 + differs
        assert cli("diff", plain, path).status == differs
        verdict = json.loads(cli("check", path, "--against", plain, "--json").out)["runs"][0][
            "verdict"
        ]
        assert verdict == ("deviates" if differs else "identical")


def test_a_result_is_compared_by_its_stored_protocol(cli, original):
    assert cli("diff", original, original).status == 0
    printed = cli("diff", "gait-clinical", original)
    assert printed.status == 1
    assert "factorization.restarts: 50 -> 5\n" in printed.out
    listed = json.loads(cli("diff", "gait-clinical", original, "--json").out)["differences"]
    assert {"path": "segmentation.points", "change": "changed", "a": 1000, "b": 100} in listed


@pytest.mark.parametrize("name", ["absent.yaml", "absent.nwb", "noise.nwb", "."])
def test_unusable_input_is_status_2(cli, tmp_path, name):
    (tmp_path / "noise.nwb").write_bytes(bytes(range(256)))
    path = tmp_path / name
    for arguments in (
        ["diff", "gait-standard", path],
        ["check", path, "--against", "gait-standard"],
        ["check", "gait-standard", "--against", path],
        ["verify", path],
        ["methods", path],
    ):
        printed = cli(*arguments)
        assert (printed.status, printed.out) == (2, ""), arguments
        assert printed.err.startswith("Error: ")
