# Source: synspec's own. The filter chain is that of Ghislieri's thesis (Politecnico di Torino, 2021).
# The second edition of gait-clinical, with the same envelopes and the same 90 % rule. It does not
# extend the first, whose allowances it would inherit.
synspec: 1
name: gait-clinical-2
description: Short walks with any four or more muscles. One answer, with its uncertainty.
task: gait
muscles: any
quality: {dead_files: leave_out}
segmentation: {kind: cycles, points: 1000, marker: {strike: contact}}
filters:
  - {kind: highpass, cutoff_hz: 35, order: 8}
  - {kind: demean}
  - {kind: rectify}
  - {kind: lowpass, cutoff_hz: 12, order: 5}
normalization: {kind: max}
grouping: {kind: concatenate, cycles: all}
factorization: {kind: nmf, solver: hals, restarts: 50, seed: 0, unique: true}
rank: {kind: vaf_threshold, total: 90}
uncertainty: {resamples: 200, surrogates: 99}
conformance:
  require: {free_of: [out_of_phase, swapped_channels, label_conflict, not_raw]}
