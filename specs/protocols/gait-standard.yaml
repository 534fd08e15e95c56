# Source: Ghislieri, PhD thesis, Politecnico di Torino, 2021, chapter 3.
# Departures:
# - The solver is `hals` from uniform starts; the thesis uses `mu` from sparse ones.
# - Cycles of any sequence of foot contacts count; the thesis keeps only HFPS.
# - Files are filtered whole and then cut; the thesis cuts first (`filter_order: cut_then_filter`).
synspec: 1
name: gait-standard
description: Long walks with twelve set muscles, analysed in groups of ten cycles.
extends: gait-clinical
muscles: gait-12
grouping: {kind: concatenate, cycles: 10}
