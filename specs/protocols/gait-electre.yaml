# Source: Ghislieri, PhD thesis, Politecnico di Torino, 2021, section 3.6.
# Departures:
# - It departs from the thesis wherever gait-ghislieri-2021 does.
# - The thesis gives only the criteria's weights: the thresholds and the distillation's are
#   synspec's.
# - Rank 1 has no similarity between synergies, and gets the worst value, 1.
synspec: 1
name: gait-electre
description: As gait-ghislieri-2021, but ELECTRE III chooses the rank. Needs 20 cycles or more.
extends: gait-ghislieri-2021
rank: {kind: electre}
