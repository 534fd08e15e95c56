# A lab's own protocol: the standard one, with a smoother envelope and a stricter rule for the rank.
synspec: 1
name: my-lab-gait
extends: gait-standard
filters:
  - {kind: highpass, cutoff_hz: 35, order: 8}
  - {kind: demean}
  - {kind: rectify}
  - {kind: lowpass, cutoff_hz: 10, order: 4}
rank: {kind: vaf_threshold, total: 90, per_muscle: 85}
