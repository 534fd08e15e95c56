from dataclasses import replace

import numpy as np
import pytest

from support.label_styles import judge_labs
from synspec.drafting.channels import file_emg
from synspec.drafting.context import read_together
from synspec.model.recording import Channel, Recording


def test_no_invented_lab_is_mapped_wrongly_and_most_channels_are_mapped():
    known, mapped, wrong = judge_labs(range(100))
    assert wrong == []
    assert mapped > 0.85 * known


@pytest.mark.parametrize(("slip", "share"), [("vowels", 0.5), ("typing", 0.8)])
def test_dropped_vowels_and_typing_errors_are_read_and_never_wrongly(slip, share):
    known, mapped, wrong = judge_labs(range(20), slip)
    assert wrong == []
    assert mapped > share * known


@pytest.mark.parametrize(("like", "muscle"), [("SOL", "gastrocnemius_medialis"), ("GMED", None)])
def test_gm_is_no_calf_muscle_if_it_works_with_the_hip(like, muscle):
    rng, times = np.random.default_rng(0), np.arange(5000) / 1000
    peaks = {"GMED": 0.1, "SOL": 0.45, "TA": 0.8, "RF": 0.65}
    channels = tuple(
        Channel(label, rng.normal(size=5000) * (0.05 + (abs(times % 1 - at) < 0.1)), 1000.0, "V")
        for label, at in (peaks | {"GM": peaks[like]}).items()
    )
    muscles = {label: m for m, label in file_emg(Recording(channels)).muscles(None).items()}
    assert muscles.get("GM") == muscle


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
        ("GM", "MA ME TA", "gastrocnemius_medialis None"),
        ("GM", "GMED MG TA", "gluteus_maximus None"),
        ("GM", "GMED RF BF", "is ambiguous"),
        ("GM", "GMAX SOL TA", "is ambiguous"),
        ("R_GM", "L_GMED R_SOL R_TA", "is ambiguous"),
        ("TbAnt", "SOL VM RF", "tibialis_anterior None"),
        ("R_Sleus", "R_TA R_VM R_RF", "soleus right"),
        ("Gastrocnemuis Medialis", "TA VM RF", "gastrocnemius_medialis None"),
        ("MSOL", "TA VM RF", "soleus None"),
        ("Sl_S", "TA VM RF", "names no known muscle"),
        ("TibialisAnterir", "SOL VM RF", "tibialis_anterior None"),
        ("TibialisAnterior_R", "SOL VM RF", "tibialis_anterior right"),
        ("Sleus", "TA", "names no known muscle"),
        ("Sleus", "FCR ECU FCU", "names no known muscle"),
        ("Sleus", "SOL TA VM RF", "may name the same muscle as another channel"),
        ("Gluteus minimus", "SOL TA VM RF", "names no known muscle"),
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
