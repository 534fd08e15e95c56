"""What the app computes and draws, with no browser."""

import json

import numpy as np
import pytest

import synspec
from support.mistakes import STUDY, walk, write_mistakes
from synspec.app import settings
from synspec.app.fixes import change_for
from synspec.app.hand_edits import FileEditor
from synspec.app.outline import Outline
from synspec.app.preview import Previewer
from synspec.app.signals import Signals
from synspec.app.study_file import OpenStudy
from synspec.model.recording import Channel


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_mistakes(tmp_path_factory.mktemp("preview"))


def stages(file, previewer=None):
    entry, out = file.study.recordings[0], file.path.parent / "results"
    return [*(previewer or Previewer()).stages(file.study, entry, out, synspec.Progress())]


def study(folder, name, text):
    (folder / f"{name}.yaml").write_text(text)
    return OpenStudy(folder / f"{name}.yaml")


def test_the_first_synergies_after_a_drop_are_those_of_a_whole_analysis(folder):
    file, previewer = study(folder, "drop", STUDY), Previewer()
    before = stages(file, previewer)[-1]
    file.edit(FileEditor(file.study.recordings[0], before.trials[0]).toggle(before.segments[2]))
    _, quick, _, last = stages(file, previewer)
    (fresh,), (early,) = stages(file)[-1].analyses, quick.analyses
    assert last.trials is before.trials
    assert (list(early.fits), len(early.kept)) == ([before.analyses[0].rank], 7)
    assert np.array_equal(early.chosen.weights, fresh.at(early.rank).weights)
    assert not np.array_equal(early.chosen.weights, before.analyses[0].chosen.weights)


def test_a_later_filter_is_changed_though_the_signals_before_it_were_let_go(folder):
    file, previewer = study(folder, "filter", STUDY), Previewer()
    before = stages(file, previewer)[-1].cuts[0].envelopes
    file.edit(settings.set_key(file, "Smooth", ("filters", 3, "cutoff_hz"), 6))
    after = stages(file, previewer)[-1].cuts[0].envelopes
    assert np.array_equal(after, stages(file)[-1].cuts[0].envelopes)
    assert not np.array_equal(after, before)


def test_signals_and_cycles_are_shown_when_the_analysis_fails(folder):
    text = STUDY.replace("  factorization", "  grouping: {cycles: 10}\n  factorization")
    (found,) = stages(study(folder, "few", text))
    assert "Too few cycles" in found.error
    assert (len(found.trials), len(found.segments), len(found.events[0]["strike"])) == (1, 8, 9)


def test_a_data_file_that_changes_is_read_again(tmp_path):
    file, previewer = study(tmp_path, "study", STUDY), Previewer()
    for cycles in (3, 4):
        synspec.write(walk(cycles=cycles), tmp_path / "t0.c3d")
        assert len(stages(file, previewer)[0].segments) == cycles


TOE_OFF = "  cycles: {from: events, strike: Foot Off, toe_off: Foot Strike}\n  channels:"


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("side: right", "side: left", "label_conflict"),
        ("soleus: R soleus", "gastrocnemius: R soleus", "label_conflict"),
        ("  channels:", TOE_OFF, "out_of_phase"),
    ],
)
def test_a_fix_leaves_no_flag(folder, old, new, code):
    file = study(folder, "fix", STUDY.replace(old, new))
    found = stages(file)[0]
    flag = next(flag for flag in found.flags if flag.code == code)
    (fix,) = flag.fixes
    file.edit(change_for(file, ["s1"], file.study.recordings[0], fix))
    found = stages(file)[0]
    assert (found.error, found.flags) == ("", ())


@pytest.mark.parametrize("kind", ["stance", "trials"])
def test_other_tasks_are_drawn_too(tmp_path, kind):
    options = {"stance_s": 25} if kind == "stance" else {}
    synspec.simulate(kind, tmp_path / "own.c3d", **options)
    file = OpenStudy(tmp_path / "own.yaml")
    found = next(
        Previewer().stages(file.study, *file.study.recordings, tmp_path, synspec.Progress())
    )
    signals = Signals(found.trials[0])
    signals.mark([own for own in found.segments if own.trial == 0], found.events[0])
    assert (found.error, signals.in_view(*signals.span) != []) == ("", True)
    json.dumps(signals.figure(*signals.span, "trial"), default=np.ndarray.tolist)


def test_no_view_hides_a_spike_or_invents_one():
    rng = np.random.default_rng(0)
    data = rng.uniform(-1, 1, 300_001)
    data[1000:3000] = np.nan
    spikes = np.r_[0, rng.integers(4000, len(data), 30), len(data) - 1]
    data[spikes] = rng.choice([-1, 1], len(spikes)) * (10 + np.arange(len(spikes)))
    outline = Outline(Channel("a", data, 1000.0, start_s=5))
    for length_s in (0.3, 3, 40, 310):
        for spike in spikes:
            start_s = 5 + spike / 1000 - rng.uniform(0, length_s)
            times, values = outline.between(start_s, start_s + length_s, 400)
            assert len(values) <= 800
            pixel_s = length_s / 400
            near = np.abs(times - 5 - spike / 1000) <= 1.5 * pixel_s
            assert (values[near] * np.sign(data[spike]) >= abs(data[spike])).any()
            assert np.isin(values[np.abs(values) > 1], data[spikes]).all()
