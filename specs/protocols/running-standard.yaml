# Source: synspec's own. It is gait-clinical-2 with limits that admit a runner's short stance, and a
# higher low-pass for the shorter bursts: 20 Hz, the default of musclesyneRgies.
synspec: 1
name: running-standard
description: Running with any four or more muscles. All cycles form one matrix.
extends: gait-clinical-2
segmentation: {points: 200, min_stance_share: 0.1, max_duration_s: 2}
filters:
  - {kind: highpass, cutoff_hz: 35, order: 8}
  - {kind: demean}
  - {kind: rectify}
  - {kind: lowpass, cutoff_hz: 20, order: 4}
