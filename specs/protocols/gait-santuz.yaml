# Source: the defaults of the R package musclesyneRgies (Santuz; filtEMG, normEMG and synsNMF).
# Departures:
# - Each phase is resampled on [start, end); the package goes from its first sample to its last.
# - Ringing below zero becomes 0; the package sets it to the smallest positive value.
# - The updates stop by synspec's rule for `mu`; the package stops when R² gains under 0.01 % in 20.
synspec: 1
name: gait-santuz
description: Any muscles, stance and swing at 100 points each, and the plateau of R². Needs toe-offs.
task: gait
muscles: any
segmentation: {kind: cycles, points: 200, stance_points: 100, skip_first: 1}
filters:
  - {kind: demean}
  - {kind: highpass, cutoff_hz: 50, order: 4, edges: zero}
  - {kind: rectify}
  - {kind: lowpass, cutoff_hz: 20, order: 4, edges: zero}
  - {kind: subtract_minimum}
normalization: {kind: max, over: recording}
grouping: {kind: concatenate, cycles: all}
factorization: {kind: nmf, solver: mu, restarts: 5, max_iterations: 1000, ranks: three_quarters}
rank: {kind: vaf_plateau, measure: r2_grand_mean, scale: fraction, mse: 1e-4}
