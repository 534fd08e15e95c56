# Source: Ghislieri, PhD thesis, Politecnico di Torino, 2021, chapter 3.
# The second edition of gait-standard, whose 90 % rule finds too few synergies in simulated walks.
synspec: 1
name: gait-standard-2
description: Long walks with twelve set muscles, in groups of ten cycles. One answer.
extends: gait-clinical-2
muscles: gait-12
grouping: {kind: concatenate, cycles: 10}
rank: {kind: consensus, of: [cross_vaf_peak, vaf_elbow, vaf_plateau]}
