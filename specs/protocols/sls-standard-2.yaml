# Source: Ghislieri, Muscle Synergy Assessment during Cyclic and Non-Cyclic Movements, PhD thesis,
# Politecnico di Torino, 2021, section 4.2.
# The second edition of sls-standard. The thesis scales each class to its own maxima, which makes the
# shorter class look more recruited; here both have one scale.
synspec: 1
name: sls-standard-2
description: Single-leg stance with thirteen muscles, in two classes of windows. One answer.
extends: sls-standard
quality: {dead_files: leave_out}
normalization: {kind: max, over: classes}
factorization: {unique: true}
conformance:
  require: {free_of: [out_of_phase, swapped_channels, label_conflict, not_raw]}
