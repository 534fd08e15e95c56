import json
import subprocess
import sys

import pytest

import synspec


def test_the_demo_runs_from_its_own_c3d_file(cli, tmp_path):
    printed = cli("demo", "-o", tmp_path)
    assert printed.status == 0
    assert "60 of 60 cycles in 6 groups" in printed.out
    result = synspec.load_result(tmp_path / "demo.nwb")
    assert result.analyses["cycles"].rank == 5
    assert [file.name for file in result.provenance.inputs] == ["demo.c3d"]


def test_plan_shows_the_steps_in_order_and_as_mermaid(cli):
    text = cli("plan", "gait-standard").out
    places = [text.index(word) for word in ("highpass", "lowpass", "normalize", "factorize")]
    assert places == sorted(places)
    assert "cutoff_hz=35" in text
    chart = cli("plan", "gait-standard", "--mermaid").out
    assert chart.startswith("flowchart TD")
    assert "n1 --> n2" in chart


def test_a_printed_protocol_is_the_same_protocol(cli, tmp_path):
    (tmp_path / "copy.yaml").write_text(cli("protocols", "gait-standard").out, encoding="utf-8")
    fingerprint = synspec.load_protocol("gait-standard").fingerprint
    assert fingerprint in cli("validate", tmp_path / "copy.yaml").out
    assert "gait-clinical" in cli("protocols").out
    assert "extends" in json.loads(cli("schema").out)["properties"]


@pytest.mark.parametrize("command", ["run", "show", "validate", "plan"])
def test_unusable_input_is_a_message_and_status_2(cli, tmp_path, command):
    (tmp_path / "noise.yaml").write_bytes(bytes(range(256)))
    for name in ("absent.yaml", "noise.yaml", "."):
        printed = cli(command, tmp_path / name)
        assert (printed.status, printed.out) == (2, "")
        assert printed.err.startswith("Error: ")


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "synspec", *map(str, arguments)]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    names = [line.rpartition("|")[2].strip().split(".") for line in log.splitlines()]
    return {".".join(name[:depth]) for name in names for depth in (1, 2)}


@pytest.mark.parametrize("arguments", [["--help"], ["validate", "gait-standard"]])
def test_light_commands_import_no_heavy_library(arguments):
    imported = imported_by(*arguments)
    assert "typer" in imported
    assert not imported & {"scipy", "numba", "pynwb", "mne", "matplotlib"}
