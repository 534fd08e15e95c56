# Source: Ghislieri, Muscle Synergy Assessment during Cyclic and Non-Cyclic Movements, PhD thesis,
# Politecnico di Torino, 2021, section 4.2.
# Departs from it: files are filtered whole and then cut, and the solver is HALS in place of
# multiplicative updates. The source leaves open, and synspec chooses: zero-phase filters, the sample
# standard deviation, windows counted from the end of the first margin, the switch's debouncing,
# and the least length of a class.
synspec: 1
name: sls-standard
description: Single-leg stance with thirteen muscles. Well-balanced and unbalanced windows apart.
task: stance
muscles: sls-13
segmentation: {kind: stance, c: 1, margin_s: 5, window_s: 1}
filters:
  - {kind: highpass, cutoff_hz: 35, order: 8}
  - {kind: demean}
  - {kind: rectify}
  - {kind: lowpass, cutoff_hz: 12, order: 5}
normalization: {kind: max}
factorization: {kind: nmf, solver: hals, restarts: 50, seed: 0}
rank: {kind: vaf_threshold, total: 90, per_muscle: 75}
