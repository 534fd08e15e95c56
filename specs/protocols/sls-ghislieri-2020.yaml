# Source: Ghislieri et al., MeMeA 2020, doi:10.1109/MeMeA49120.2020.9137180.
# Departs from it: files are filtered whole and then cut. The source tries c = 1, 1.5 and 2; this is
# the first. What it leaves open is chosen as in sls-standard.
synspec: 1
name: sls-ghislieri-2020
description: Single-leg stance as first published. Only well-balanced windows, and no margins.
extends: sls-standard
segmentation: {margin_s: 0, classes: [well_balanced]}
filters:
  - {kind: highpass, cutoff_hz: 35, order: 8}
  - {kind: rectify}
  - {kind: lowpass, cutoff_hz: 12, order: 5}
factorization: {solver: mu, restarts: 50, max_iterations: 1000, tolerance: 1.0e-6}
