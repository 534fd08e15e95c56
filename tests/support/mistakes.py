"""A folder of short simulated walks, and studies of them that each have one honest mistake."""

from dataclasses import replace

import numpy as np

import synspec
from support.studies import short_walk

MUSCLES = ("vastus_medialis", "biceps_femoris", "tibialis_anterior", "soleus")
STUDY = """\
# Lab notes stay.
synspec: 1
protocol:
  extends: gait-clinical
  segmentation: {points: 100}
  factorization: {restarts: 5}

source:
  side: right  # the leg with the electrodes
  channels:
    vastus_medialis: R vastus_medialis
    biceps_femoris: R biceps_femoris
    tibialis_anterior: R tibialis_anterior
    soleus: R soleus  # re-taped once
    # gluteus_medius: not recorded

# One person.
recordings:
  - id: s1
    files: [t0.c3d]
"""
MISTAKES = {
    "good": STUDY,
    "wrong_side": STUDY.replace("side: right", "side: left"),
    "swapped": STUDY.replace("soleus: R soleus", "soleus: R tibialis_anterior").replace(
        "anterior: R tibialis_anterior", "anterior: R soleus"
    ),
    "dead": STUDY.replace("[t0.c3d]", "[t*.c3d]"),
    "alive": STUDY.replace("[t0.c3d]", "[t0.c3d, t1.c3d]"),
    "cohort": STUDY[: STUDY.index("recordings")] + 'recordings: "{subject}.c3d"\n',
}


def walk(seed=0, cycles=8, muscles=MUSCLES):
    """Simulate a right leg, with the events of both feet."""
    recording = short_walk(cycles, seed=seed).recording
    right = [event for event in recording.events if event.side == "right"]
    strikes = [event.time_s for event in right if event.label == right[0].label]
    half_s = np.median(np.diff(strikes)) / 2
    left = [replace(event, side="left", time_s=event.time_s + half_s) for event in right[:-2]]
    channels = tuple(replace(recording.channel(m), label=f"R {m}") for m in muscles)
    return synspec.Recording(channels=channels, events=(*right, *left))


def write_mistakes(folder):
    """Write t0 and t1, which hold EMG, t2 to t4, which hold hum, and a study for each mistake."""
    for number in range(5):
        recording, rng = walk(number), np.random.default_rng(number)
        if number > 1:
            hum = (
                replace(c, data=c.data.std() * (wave + 0.2 * rng.normal(size=len(wave))))
                for c in recording.channels
                for wave in [np.sin(2 * np.pi * 50 * c.times_s + rng.uniform(0, 6))]
            )
            recording = replace(recording, channels=tuple(hum))
        synspec.write(recording, folder / f"t{number}.c3d")
    for name, text in MISTAKES.items():
        (folder / f"{name}.yaml").write_text(text, encoding="utf-8")
    return folder
