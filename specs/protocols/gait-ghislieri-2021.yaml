# Source: Ghislieri, Muscle Synergy Assessment during Cyclic and Non-Cyclic Movements, PhD thesis,
# Politecnico di Torino, 2021, section 3.2 (the standard approach).
# Departures:
# - Each file is filtered whole and then cut; the thesis lists cutting first.
# - The thesis gives no rule for finding turns. Here they come from a marker's heading, or else are
#   outliers in cycle and stance duration, and one cycle on each side is dropped with them.
# - Only foot-switches that tell heel from forefoot can show HFPS. With any other source of cycles,
#   no cycle is dropped for its contacts, and the result warns of it.
synspec: 1
name: gait-ghislieri-2021
description: Long walks with twelve set muscles; straight HFPS cycles only, in groups of ten.
extends: gait-standard
segmentation: {kind: cycles, points: 1000, contacts: [HFPS], turns: {by: heading_or_duration}}
factorization:
  {kind: nmf, solver: mu, restarts: 50, start: sparse, max_iterations: 1000, tolerance: 1.0e-6}
conformance: null
