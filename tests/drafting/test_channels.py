from dataclasses import replace

import numpy as np
import pytest

from support.label_styles import judge_labs
from synspec.drafting.channels import file_emg
from synspec.drafting.context import read_together
from synspec.model.recording import Recording


def test_no_invented_lab_is_mapped_wrongly_and_most_channels_are_mapped():
    known, mapped, wrong = judge_labs(range(100))
    assert wrong == []
    assert mapped > 0.85 * known


@pytest.mark.parametrize(
    ("label", "neighbours", "expected"),
    [
        ("LGAS", "MGAS TA SOL", "gastrocnemius_lateralis None"),
        ("LGAS", "LTA LSOL", "gastrocnemius left"),
        ("LGAS", "RGAS TA ES", "gastrocnemius left"),
        ("SOL", "TAL TAR SOR", "soleus left"),
        ("RBIC", "RTA RSOL", "biceps_femoris right"),
        ("RBIC", "RFCR RECU", "biceps_brachii right"),
        ("GM", "GMAX GMED TA", "gastrocnemius_medialis None"),
        ("TA_G", "TA_D SOL_G SOL_D", "tibialis_anterior left"),
        ("Anna.RTA", "Anna.RSOL Anna.RVM", "tibialis_anterior right"),
        ("GM", "MA ME TA", "is ambiguous"),
        ("GMED", "GLAT TA SOL", "is ambiguous"),
        ("RLAT", "RTA RSOL RVM", "is of another part of the body than the other channels"),
        ("RPM", "TA SOL VM", "is not named as the other channels are"),
        ("soleus", "RTA LTA", "names no side, while the others do"),
        ("TA_1", "TA_2 SOL", "names the same muscle as another channel"),
        ("RF", "AI1 AI2 AI3", "is a short name among channels that name no muscle"),
    ],
)
def test_a_label_is_read_among_its_neighbours(label, neighbours, expected):
    verdict = read_together(dict.fromkeys([label, *neighbours.split()], ""))[label]
    assert (verdict.doubt or f"{verdict.matches[0].muscle} {verdict.matches[0].side}") == expected


def changed(recording, change):
    return Recording(tuple(replace(c, data=change(c.data)) for c in recording.channels))


def test_emg_on_a_drift_is_raw_and_live(walk):
    emg = file_emg(changed(walk(), lambda x: x + 2 * x.std() * np.arange(len(x)) / 10))
    assert (emg.signal, len(emg.muscles("right")), emg.all_dead) == ("raw", 5, False)


def test_rectified_signals_and_envelopes_are_told_from_raw_ones(walk):
    def smooth(signal):
        return np.convolve(np.abs(signal), np.hanning(120), "same")

    changes = (np.abs, smooth, lambda x: smooth(x) - smooth(x).mean())
    kinds = [file_emg(changed(walk(), change)).signal for change in changes]
    assert kinds == ["rectified", "envelope", "smoothed"]


def test_an_envelope_gives_way_to_its_raw_signal(walk):
    raw = walk().channels
    smooth = [
        replace(c, label=f"{c.label} RMS", data=np.convolve(abs(c.data), np.hanning(120), "same"))
        for c in raw
    ]
    emg = file_emg(Recording((*smooth, *raw)))
    assert (emg.signal, list(emg.labels)) == ("raw", [c.label for c in raw])
