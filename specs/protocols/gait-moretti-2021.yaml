# Source: Moretti, MSc thesis, Politecnico di Torino, 2021, section 4.7.
# Departures:
# - The thesis gives no order for the band-pass; this is a Butterworth filter of order 4.
# - It calls MATLAB's nnmf and names no solver; this uses multiplicative updates. Its tolerances,
#   written 10e-6, are read as 1e-6.
# - It picks ten cycles; here every ten successive kept cycles are averaged, and the commonest rank
#   over those groups is chosen.
# - It gives no rule for finding turns. Here they come from the heel marker's heading, or else are
#   outliers in duration.
synspec: 1
name: gait-moretti-2021
description: Walks with eight set muscles, on the mean of ten straight cycles from the heel's minima.
task: gait
muscles: moretti-8
segmentation:
  kind: cycles
  points: 200
  marker: {strike: lowest}
  turns: {by: heading_or_duration, margin_cycles: 1}
filters:
  - {kind: bandpass, low_hz: 20, high_hz: 350, order: 4}
  - {kind: rectify}
  - {kind: lowpass, cutoff_hz: 10, order: 4}
normalization: {kind: max, over: group}
grouping: {kind: average, cycles: 10}
factorization: {kind: nmf, solver: mu, restarts: 40, max_iterations: 1000, tolerance: 1.0e-6}
rank: {kind: vaf_threshold, total: 90, per_muscle: 70}
