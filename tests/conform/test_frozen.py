"""What every later release must keep. A failure here means that labs' stored results would stop
matching: mend the code, and leave the files in frozen/ as they are. Only a new built-in adds a pin.
"""

import json
from pathlib import Path

import pytest

import synspec
from synspec.conform.runs import protocol_of
from synspec.conform.verify import verify
from synspec.model.result import RESULT_FORMAT
from synspec.spec.builtin import builtin_protocols

FROZEN = Path(__file__).parent / "frozen"
KEPT = FROZEN / "format-1.nwb"


def frozen(name):
    return json.loads((FROZEN / name).read_text(encoding="utf-8"))


def test_built_in_protocols_keep_their_fingerprints():
    now = {name: synspec.load_protocol(name).fingerprint for name in builtin_protocols()}
    assert now == frozen("fingerprints.json")


def test_a_result_of_format_1_opens_with_the_same_numbers_and_fingerprint():
    result, expected = synspec.load_result(KEPT), frozen("format-1.json")
    assert {key: result.summary()[key] for key in expected} == expected
    assert protocol_of(KEPT).fingerprint == expected["protocol"]["fingerprint"]
    assert [len(channel.data) for channel in result.trials[0].emg] == [2500] * 4


def test_a_result_of_format_1_is_still_verified():
    assert verify(KEPT, jobs=1).problems == ()


@pytest.mark.parametrize(
    "command", [["show"], ["verify"], ["methods"], ["diff", KEPT], ["check", "--against", KEPT]]
)
def test_a_result_of_a_newer_format_gets_a_clear_message(cli, result, edit_json, command):
    with edit_json(result, "data_collection") as record:
        record.clear()
        record["synspec_result_format"] = RESULT_FORMAT + 1
    printed = cli(*command, result)
    assert printed.status == 2
    assert f"result format {RESULT_FORMAT + 1}, from a newer synspec" in printed.err
    assert "Upgrade" in printed.err
