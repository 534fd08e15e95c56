# Source: synspec's own. The filter chain is that of Ghislieri's thesis (Politecnico di Torino, 2021).
synspec: 1
name: gait-clinical
description: Short walks with any four or more muscles. All cycles form one matrix.
task: gait
muscles: any
segmentation: {kind: cycles, points: 1000}
filters:
  - {kind: highpass, cutoff_hz: 35, order: 8}
  - {kind: demean}
  - {kind: rectify}
  - {kind: lowpass, cutoff_hz: 12, order: 5}
normalization: {kind: max}
grouping: {kind: concatenate, cycles: all}
factorization: {kind: nmf, solver: hals, restarts: 50, seed: 0}
rank: {kind: vaf_threshold, total: 90}
# What gait-clinical-2 adds.
conformance:
  allow:
    factorization.unique: any
    quality.dead_files: any
    segmentation.marker.strike: {one_of: [contact]}
    uncertainty: any
