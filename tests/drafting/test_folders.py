import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import synspec
from synspec.drafting.layout import layout_of


@pytest.mark.parametrize(
    ("template", "values", "pattern"),
    [
        ("{}_{}_{}", ["2014001 2014004", "C4 C5", "01 02"], "{subject}_{condition}_*"),
        ("{}/{}{}", ["anna ben", "fast slow", "1 2"], "{subject}/{condition}*"),
        ("{}_{}_{}", ["s1 s2", "eyes_open walk", "1 2"], "{subject}_{condition}_*"),
        (
            "{0}/{1}/{0} Trial {2}",
            ["P1 P2", "pre post", "1 2"],
            "{subject}/{session}/{subject} Trial *",
        ),
        ("S01_{}_{}", ["fast slow", "1 2"], "{subject}_{condition}_*"),
        ("Walk{}", ["01 03 04"], "Walk*"),
        # Visits, speeds and people are never pooled.
        ("{}_{}", ["s1 s2", "T0 T1"], "{subject}_{session}"),
        ("{}_{}", ["s1 s2", "3 4 5"], "{subject}_{condition}"),
        ("{}{}", ["stroke healthy", "01 02"], "{subject}"),
        ("walk_{}", ["60 80"], None),
        ("{}_{}", ["fast slow", "1 2"], None),
        ("{}", ["anna ben"], None),
    ],
)
def test_the_structure_of_names_is_seen(template, values, pattern):
    rows = itertools.product(*map(str.split, values))
    layout = layout_of([Path("data", template.format(*row) + ".c3d").absolute() for row in rows])
    assert layout.patterns[:1] == ((f"{pattern}.c3d",) if pattern else ())


def hum(recording):
    def wave(channel):
        noise = np.random.default_rng(len(channel.label)).normal(0, 0.01, len(channel.data))
        return replace(channel, data=np.sin(2 * np.pi * 50 * channel.times_s) + noise)

    return replace(recording, channels=tuple(map(wave, recording.channels)))


def files_of(study):
    return {entry.id: [Path(file).stem for file in entry.files] for entry in study.recordings}


def test_a_pattern_is_kept_around_odd_dead_and_differing_files(draft, walk):
    files = {f"s{s}_{c}_{t}.c3d": walk() for s in "123" for c in ("fast", "slow") for t in "12"}
    files |= {
        "s1_fast_2.c3d": hum(walk()),
        "s2_slow_1.c3d": walk("L_{}", "left"),
        "s2_slow_2.c3d": walk("L_{}", "left"),
        "s1_static_1.c3d": walk(events=False),
        "participants.csv": "id,age,group\ns1,30,a\ns2,50,b\ns3,20,a\ns4,22,b\n",
    }
    found, study = draft(files)
    assert found.pattern == "data/{subject}_{condition}_*.c3d"
    expected = {
        f"s{s}-{c}": [f"s{s}_{c}_1", f"s{s}_{c}_2"] for s in "123" for c in ("fast", "slow")
    }
    assert files_of(study) == expected | {"s1-fast": ["s1_fast_1"]}
    odd = next(entry for entry in study.recordings if entry.id == "s2-slow")
    assert (odd.source.side, odd.source.channels["soleus"]) == ("left", "L_SOL")
    assert (odd.subject.age, odd.factors) == ("P50Y", {"condition": "slow", "group": "b"})
    assert not study.absent
    left_out = {file.path.name for file in found.files if not file.recording}
    assert left_out == {"s1_fast_2.c3d", "s1_static_1.c3d"}
    assert all(any(name in warning for warning in found.warnings) for name in left_out)


def test_a_pattern_takes_no_file_that_was_not_named(draft, walk):
    _, study = draft({f"s{n}_{t}.c3d": walk() for n in "12" for t in "12"}, "data/s*_1.c3d")
    assert files_of(study) == {"s1_1": ["s1_1"], "s2_1": ["s2_1"]}


def test_patient_1_is_not_control_1(draft, walk):
    _, study = draft({f"{g}/{n}.c3d": walk() for g in ("patients", "controls") for n in "12"})
    assert len({entry.subject.id for entry in study.recordings}) == 4


def two_legs(walk, left):
    right = walk()
    # Half a cycle later.
    channels = [replace(c, data=np.roll(c.data, 550)) for c in left.channels]
    return replace(right, channels=(*right.channels, *channels), events=right.events + left.events)


def test_both_sides_are_drafted_apart(draft, walk):
    both = two_legs(walk, walk("L_{}", "left", delay=0.5))
    found, study = draft({"s1.c3d": both, "s2.c3d": both}, side="both")
    assert found.pattern
    assert {
        e.id: (e.source.side, e.source.channels["soleus"], e.factors) for e in study.recordings
    } == {
        f"{s}-{side}": (side, f"{side[0].upper()}_SOL", {"side": side})
        for s in ("s1", "s2")
        for side in ("right", "left")
    }


def test_one_leg_is_not_drafted_as_both(draft, walk):
    own, other = walk("{}", "left"), walk("{}", "right", delay=0.5)
    found, study = draft({"a.c3d": replace(own, events=own.events + other.events)}, side="both")
    assert [entry.source.side for entry in study.recordings] == ["left"]
    assert "Only one side" in found.warnings[0]


def test_the_live_leg_is_chosen(draft, walk):
    dead, live = hum(walk(delay=0.5)), walk("L_{}", "left")
    both = replace(live, channels=dead.channels + live.channels, events=dead.events + live.events)
    found, study = draft({"walk.c3d": both})
    source = study.recordings[0].source
    assert (source.side, set(source.channels.values())) == (
        "left",
        {c.label for c in live.channels},
    )
    doubts = {channel.label: channel.doubt for channel in found.files[0].channels}
    assert doubts["R_TA"] == "holds only mains hum"


def test_without_sides_in_the_labels_the_foot_that_fits_is_chosen(draft, walk):
    own, other = walk("{}", "left"), walk("{}", "right", delay=0.5)
    found, study = draft({"walk.c3d": replace(own, events=own.events + other.events)})
    assert study.recordings[0].source.side == "left"
    assert any("fit the muscles' timing" in warning for warning in found.warnings)


def test_a_bids_data_set_is_a_study(draft, walk):
    recording = walk("E{}x", events=False)
    muscles = ["tibialis anterior", "soleus", "vastus medialis", "semitendinosus", "rectus femoris"]
    channels = "name\ttype\tunits\ttarget_muscle\tstatus\n" + "".join(
        f"{c.label}\tEMG\tuV\tleft {muscle}\t{'bad' if muscle == 'soleus' else 'good'}\n"
        for c, muscle in zip(recording.channels, muscles, strict=True)
    )
    strikes = "".join(f"{e.time_s}\t0\tLHS\n" for e in walk(stance=0).events)
    files = {
        "dataset_description.json": "{}",
        "participants.tsv": "participant_id\tsex\nsub-01\tF\nsub-02\tM\n",
        "derivatives/sub-01/emg/sub-01_task-walk_emg.bdf": recording,
    }
    for subject, task, run in itertools.product(("01", "02"), ("fast", "slow"), "12"):
        stem = f"sub-{subject}/emg/sub-{subject}_task-{task}_run-{run}"
        files[f"{stem}_emg.bdf"], files[f"{stem}_channels.tsv"] = recording, channels
        files[f"{stem}_events.tsv"] = f"onset\tduration\ttrial_type\n{strikes}"
    found, study = draft(files)
    assert [(e.subject.sex, e.factors["task"], len(e.files)) for e in study.recordings] == [
        (sex, task, 2) for sex in "FM" for task in ("fast", "slow")
    ]
    source = study.recordings[0].source
    assert (source.side, len(source.channels), source.channels["vastus_medialis"]) == (
        "left",
        4,
        "EVMx",
    )
    assert any("'ESOLx' is marked as bad" in warning for warning in found.warnings)


def test_our_own_bids_export_keeps_its_conditions_apart(draft, walk, cli):
    _, study = draft({f"s{n}_{c}.c3d": walk() for n in "12" for c in ("fast", "slow")})
    assert cli("convert", "study.yaml", "bids", "--to", "bids").status == 0
    _, again = draft({}, "bids")
    assert {e.id: e.factors["condition"] for e in again.recordings} == {
        e.id: e.factors["condition"] for e in study.recordings
    }
    assert again.recordings[0].source.mapped == study.recordings[0].source.mapped


def test_real_walkers_are_drafted_as_a_pattern(data, tmp_path):
    found = synspec.draft_study([data / "overground"], tmp_path / "study.yaml")
    assert (found.ready, found.warnings) == (True, ())
    recordings = synspec.load_study(found.path).recordings
    assert len({(e.subject.id, e.factors["condition"]) for e in recordings}) == 16
    assert len({e.subject.id for e in recordings}) == 8
