# Source: synspec's own variant of sls-standard, for recordings without force.
# Departs from it: windows are not classed, so wobbles are analysed with the rest of the stance.
synspec: 1
name: sls-whole-stance
description: Single-leg stance without a force plate. All of the stance forms one matrix.
extends: sls-standard
segmentation: {kind: whole_stance, margin_s: 5, window_s: 1}
# What the second editions add.
conformance:
  allow:
    factorization.unique: any
    quality.dead_files: any
