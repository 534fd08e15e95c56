# Source: Moretti, MSc thesis, Politecnico di Torino, 2021, section 4.7.
# Departures:
# - The band-pass, the solver and the choice of ten cycles are settled as in gait-moretti-2021.
# - The thesis gives no width for its notches; these are 1.7 Hz wide, at every multiple of 50 Hz.
# - It finds bottom dead centre from the heel marker alone; a crank angle or a pulse serves here too.
synspec: 1
name: cycling-moretti-2021
description: Cycling with eight set muscles, on the mean of ten turns from bottom dead centre.
extends: gait-moretti-2021
task: cycling
segmentation: {kind: cycles, start_deg: 180, turns: null}
filters:
  - {kind: bandpass, low_hz: 20, high_hz: 350, order: 4}
  - {kind: notch, frequency_hz: 50, harmonics: all, quality: 30}
  - {kind: rectify}
  - {kind: lowpass, cutoff_hz: 10, order: 4}
