"""What every reader and every writer promises."""

import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pybv
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import synspec
from support import vendor_files
from support.recordings import assert_same_events, assert_same_signals, labels_of, noise, small
from synspec.errors import FormatError, SynspecError
from synspec.formats.memory import to_mne
from synspec.formats.plugins import installed
from synspec.formats.recordings import write
from synspec.formats.signatures import WORKBOOKS
from synspec.model.labels import distinct
from synspec.model.recording import Channel, Event, Recording
from synspec.model.units import volts_per

READERS = [name for name in installed("readers") if name not in WORKBOOKS[1:]]
WRITERS = list(installed("writers"))
SAMPLE = small(unit="uV")
PLUGIN = Path(__file__).resolve().parents[2] / "examples" / "plugin"


def _text(path):
    """Write the sample as the program that uses this extension lays it out."""
    names = labels_of(SAMPLE.channels)
    head = {
        ".sto": ["walk", "nRows=500", "nColumns=4", "endheader", "\t".join(["time", *names])],
        ".emt": [
            "BTS ASCII format",
            "",
            "Type:         \tEmg tracks",
            "Measure unit: \tuV",
            "",
            "Tracks:       \t3",
            "Frequency:    \t1000 Hz",
            "Frames:       \t500",
            "",
            "\t".join(["Time", *names]),
        ],
    }.get(path.suffix.replace("mot", "sto"), ["\t".join(["time", *names])])
    table = np.column_stack([np.arange(500) / 1000, *(c.data for c in SAMPLE.channels)])
    np.savetxt(path, table, "%.8f", "\t", header="\n".join(head), comments="")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """The same recording in a file for each reader."""
    folder = tmp_path_factory.mktemp("samples")
    files = {name: folder / f"sample.{name}" for name in READERS}
    for name, file in files.items():
        if name in WRITERS:
            write(SAMPLE, file)
        elif name == "fif":
            to_mne(SAMPLE).save(file, verbose="error")
        elif name == "vhdr":
            volts = np.array([channel.data for channel in SAMPLE.channels]) / 1e6
            names = labels_of(SAMPLE.channels)
            pybv.write_brainvision(
                data=volts, sfreq=1000, ch_names=names, fname_base="sample", folder_out=folder
            )
        elif name in WORKBOOKS:
            rows = np.column_stack([np.arange(500) / 1000, *(c.data for c in SAMPLE.channels)])
            vendor_files.workbook(file, EMG=[["time", *labels_of(SAMPLE.channels)], *rows.tolist()])
        elif name == "smr":
            real = [
                {"title": c.label, "kind": 9, "unit": "uV", "blocks": [(0, c.data.astype("<f4"))]}
                for c in SAMPLE.channels
            ]
            vendor_files.spike2(file, real)
        elif name == "acq":
            vendor_files.acqknowledge(file, SAMPLE.channels)
        elif name == "hea":
            vendor_files.wfdb_record(file, SAMPLE.channels)
        else:
            _text(file)
    return files


def assert_is_the_sample(recording):
    found = [
        replace(c, data=c.data * volts_per(c.unit) * 1e6, unit="uV") for c in recording.channels
    ]
    assert_same_signals(found, SAMPLE.channels, 1e-4)


@pytest.mark.parametrize("name", READERS)
class TestEveryReader:
    def test_gives_the_samples_and_leaves_the_file_alone(self, samples, name):
        before = samples[name].read_bytes()
        recording = synspec.read(samples[name], unit="uV", rate_hz=1000)
        assert_is_the_sample(recording)
        for channel in recording.channels:
            assert (channel.data.dtype, channel.data.ndim) == (np.float64, 1)
            assert isinstance(channel.rate_hz, float)
        assert (recording.warnings, recording.subject) == ((), None)
        assert samples[name].read_bytes() == before

    def test_prefers_the_files_rate_to_the_option(self, samples, name):
        assert synspec.read(samples[name], rate_hz=77).channels[0].rate_hz == pytest.approx(1000)

    def test_takes_any_path(self, samples, name):
        odd = samples[name].with_name(f"Müller 歩行 [1].{name}")
        odd.write_bytes(samples[name].read_bytes())
        assert_is_the_sample(synspec.read(str(odd), unit="uV"))

    def test_takes_capitals_or_a_format_in_place_of_the_extension(self, samples, name):
        for file, format in ((f"A.{name.upper()}", None), (f"{name}.bin", name)):
            (odd := samples[name].with_name(file)).write_bytes(samples[name].read_bytes())
            if name in ("vhdr", "hea"):  # Their libraries insist on the extension.
                with pytest.raises(FormatError, match=rf"Rename it to end in \.{name}"):
                    synspec.read(odd, format=format)
            else:
                assert_is_the_sample(synspec.read(odd, format=format, unit="uV"))

    def test_refuses_what_is_missing_empty_a_folder_or_noise(self, tmp_path, name):
        (tmp_path / f"empty.{name}").touch()
        (tmp_path / f"folder.{name}").mkdir()
        (tmp_path / f"noise.{name}").write_bytes(np.random.default_rng(0).bytes(5000))
        (tmp_path / f"zeros.{name}").write_bytes(bytes(5000))
        causes = {"gone": "does not exist", "empty": "is empty", "folder": "is a folder"}
        for stem in (*causes, "noise", "zeros"):
            with pytest.raises(FormatError, match=rf"{stem}\.{name}.*{causes.get(stem, '')}"):
                synspec.read(tmp_path / f"{stem}.{name}")

    def test_says_what_a_misnamed_file_is(self, samples, tmp_path, name):
        real = "nwb" if name == "c3d" else "c3d"
        (file := tmp_path / f"a.{name}").write_bytes(samples[real].read_bytes())
        with pytest.raises(FormatError, match=f"Rename it to .{real}"):
            synspec.read(file)

    def test_never_shortens_a_cut_file_silently(self, samples, name):
        raw, cut = samples[name].read_bytes(), samples[name].with_name(f"cut.{name}")
        rng = np.random.default_rng(1)
        ends = {*rng.integers(1, len(raw), 25), *rng.integers(1, min(len(raw), 1500), 15)}
        for end in sorted(ends | {len(raw) - 1, *range(256, min(len(raw), 4000), 256)}):
            # A plain table that is cut at the end of a line is a whole, shorter table.
            if raw.isascii() and {raw[end - 1], raw[end]} & set(b"\r\n"):
                continue
            cut.write_bytes(raw[:end])
            try:
                recording = synspec.read(cut, unit="uV")
            except FormatError as error:
                message = str(error)
            else:
                message = cut.name
                if not (raw.isascii() and recording.warnings):
                    assert_is_the_sample(recording)
            assert cut.name in message


@st.composite
def recordings(draw):
    label = st.text("ABCabc019_.=+-@é ", min_size=1, max_size=24).map(lambda t: f"{t.strip()}M")
    labels = draw(st.lists(label, min_size=1, max_size=4, unique=True))
    rate_hz = draw(st.sampled_from([100.0, 1000.0, 1259.259, 2048.0, 34000 / 27]))
    rows = noise(len(labels), draw(st.integers(20, 400)), seed=draw(st.integers(0, 99)))
    rows *= 10.0 ** draw(st.integers(-6, 4))
    rows[0, 5 : 5 + draw(st.integers(0, 3))] = np.nan
    unit = draw(st.sampled_from(["", "V", "mV", "uV", "N"]))
    at = sorted(draw(st.lists(st.integers(0, rows.shape[1] - 1), max_size=4, unique=True)))
    sides = st.sampled_from(["left", "right", None])
    events = [Event(draw(label), n / rate_hz, draw(sides)) for n in at]
    channels = [Channel(name, row, rate_hz, unit) for name, row in zip(labels, rows, strict=True)]
    clock_start_s = draw(st.sampled_from([0.0, 0.014, 2.48, -1.0, 4000.5]))
    return Recording(tuple(channels), tuple(events), clock_start_s=clock_start_s)


@pytest.mark.parametrize("name", WRITERS)
class TestEveryWriter:
    def test_round_trip(self, tmp_path, name):
        @settings(max_examples=8 if name == "nwb" else 25)
        @given(recordings())
        def check(recording):
            losses = " ".join(write(recording, tmp_path / f"a.{name}"))
            again = synspec.read(tmp_path / f"a.{name}")
            assert_same_signals(
                again.channels, recording.channels, 2e-4 if "quant" in losses else 1e-6
            )
            assert_same_events(again.events, recording.events)
            assert again.clock_start_s == pytest.approx(recording.clock_start_s, abs=1e-9)

        check()
        assert [file.name for file in tmp_path.iterdir()] == [f"a.{name}"]

    def test_blank_and_repeated_labels_can_be_addressed(self, tmp_path, name):
        recording = small(labels=["TA", "", "TA"])
        write(recording, tmp_path / f"a.{name}")
        again = synspec.read(tmp_path / f"a.{name}")
        assert labels_of(again.channels) == ["TA_1", "channel_2", "TA_2"]
        np.testing.assert_allclose(
            again.channel("TA_2").data, recording.channels[2].data, atol=1e-3
        )

    @pytest.mark.parametrize(
        ("recording", "cause"),
        [(Recording(), "no signals"), (small(0), "no samples"), (small(rate_hz=np.nan), "rate")],
    )
    def test_refuses_what_is_no_recording(self, tmp_path, name, recording, cause):
        with pytest.raises(FormatError, match=cause):
            write(recording, tmp_path / f"a.{name}")


@given(st.lists(st.sampled_from(["", " ", "A", "A_1", "A_1_", "channel_1", "channel_2"])))
def test_distinct_labels_are_distinct_and_leave_good_ones_alone(labels):
    names = distinct(labels)
    assert len(set(names)) == len(labels)
    for label, name in zip(labels, names, strict=True):
        assert name == label or not label.strip() or labels.count(label) > 1


def test_unknown_extensions_and_options_are_explained(tmp_path):
    (tmp_path / "emg.zip").write_bytes(b"PK\x03\x04")
    with pytest.raises(FormatError, match="unpack the archive"):
        synspec.read(tmp_path / "emg.zip")
    with pytest.raises(FormatError, match="Did you mean 'rate_hz'"):
        synspec.read(tmp_path / "emg.zip", rate=1000)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Make a distribution's readers visible, as installing it would."""

    def add(name, readers):
        (info := tmp_path / f"{name.replace('-', '_')}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        lines = "".join(f"{extension} = {target}\n" for extension, target in readers.items())
        (info / "entry_points.txt").write_text(f"[synspec.readers]\n{lines}")
        monkeypatch.syspath_prepend(tmp_path)
        installed.cache_clear()

    yield add
    installed.cache_clear()


def test_the_example_plugin_adds_a_reader(install, tmp_path, monkeypatch, cli):
    project = tomllib.loads((PLUGIN / "pyproject.toml").read_text())["project"]
    monkeypatch.syspath_prepend(PLUGIN)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    install(project["name"], project["entry-points"]["synspec.readers"])
    rows = [channel.data for channel in SAMPLE.channels]
    np.savez(file := tmp_path / "a.npz", emg=rows, labels=labels_of(SAMPLE.channels))
    assert "states no sampling rate" in cli("convert", file, tmp_path / "a.c3d").err
    assert cli("convert", file, tmp_path / "a.c3d", "--rate-hz", 1000, "--unit", "uV").status == 0
    assert_is_the_sample(synspec.read(tmp_path / "a.c3d"))
    file.write_bytes(file.read_bytes()[:500])
    with pytest.raises(FormatError, match=r"a\.npz cannot be read"):
        synspec.read(file)


def test_a_missing_extra_gives_the_install_command(install, tmp_path):
    install("lab-readers", {"xyz": "absent_module:read [xyz]"})
    (tmp_path / "a.xyz").write_text("1")
    with pytest.raises(SynspecError, match=r'pip install "lab-readers\[xyz\]"'):
        synspec.read(tmp_path / "a.xyz")
