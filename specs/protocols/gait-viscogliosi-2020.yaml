# Source: Viscogliosi, MSc thesis, Politecnico di Torino, 2020, sections 3.1 and 3.4.
# Departures:
# - The solver is `hals`, which screens the restarts on a thinned matrix; the thesis uses MATLAB's
#   nnmf.
# - The filters run forward and backward, and each muscle is scaled to the maximum of its mean
#   cycle.
# - An R² that equals its threshold passes; the thesis asks for more than the threshold.
synspec: 1
name: gait-viscogliosi-2020
description: The mean cycle of any muscles, with Chebyshev filters and a rule on each muscle's R².
task: gait
muscles: any
segmentation: {kind: cycles, points: 1000}
filters:
  - {kind: bandpass, low_hz: 30, high_hz: 280, order: 5, design: chebyshev1, ripple_db: 1}
  - {kind: rectify}
  - {kind: lowpass, cutoff_hz: 9, order: 7, design: chebyshev1, ripple_db: 0.2}
normalization: {kind: max, over: group}
grouping: {kind: average, cycles: all}
factorization: {kind: nmf, solver: hals, restarts: 5000, max_iterations: 500}
rank: {kind: vaf_threshold, measure: r2_muscle_mean, total: null, muscle_average: 85, per_muscle: 70}
