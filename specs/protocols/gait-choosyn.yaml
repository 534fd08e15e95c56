# Source: Ballarini et al., Sensors 21:3311, 2021, doi:10.3390/s21103311.
# Departures:
# - Files are filtered whole and then cut; the paper cuts first (`filter_order: cut_then_filter`).
# - Any sharp rise counts as a step; the paper wants stable neighbours (`steps: stable_neighbours`).
# - Synergies are matched one to one, between groups and between ranks; the paper uses plain
#   k-means.
synspec: 1
name: gait-choosyn
description: Long walks with twelve set muscles; ChoOSyn chooses the rank. Needs 20 cycles or more.
extends: gait-standard
factorization: {kind: nmf, solver: anls, restarts: 5, max_iterations: 1000, tolerance: 1e-6}
rank: {kind: choosyn}
conformance: null
