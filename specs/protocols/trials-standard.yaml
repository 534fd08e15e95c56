# Source: synspec's own. The filter chain is that of Ghislieri's thesis (Politecnico di Torino, 2021).
synspec: 1
name: trials-standard
description: Trials of any movement with any four or more channels, each stretched to 100 points.
task: trials
muscles: any
segmentation: {kind: trials, time: {kind: stretched, points: 100}}
filters:
  - {kind: highpass, cutoff_hz: 35, order: 8}
  - {kind: demean}
  - {kind: rectify}
  - {kind: lowpass, cutoff_hz: 12, order: 5}
normalization: {kind: max}
factorization: {kind: nmf, solver: hals, restarts: 50, seed: 0}
rank: {kind: vaf_threshold, total: 90}
