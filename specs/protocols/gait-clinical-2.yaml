# Source: synspec's own. The filter chain is that of Ghislieri's thesis (Politecnico di Torino, 2021).
# The second edition of gait-clinical, with the same envelopes and the same 90 % rule.
synspec: 1
name: gait-clinical-2
description: Short walks with any four or more muscles. One answer, with its uncertainty.
extends: gait-clinical
quality: {dead_files: leave_out}
segmentation: {marker: {strike: contact}}
factorization: {unique: true}
uncertainty: {resamples: 200, surrogates: 99}
conformance:
  allow: {}
  require: {free_of: [out_of_phase, swapped_channels, label_conflict, not_raw]}
