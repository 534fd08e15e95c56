# Source: Ghislieri, Muscle Synergy Assessment during Cyclic and Non-Cyclic Movements, PhD thesis,
# Politecnico di Torino, 2021, section 3.2 (the approach with principal activations) and appendix A.
# Departures:
# - Those of gait-ghislieri-2021.
# - The detector is synspec's LSTM, which is smaller than the thesis's and trained on simulations.
# - The thesis does not say how large a representative cluster is. Here it holds 10 % of the cycles.
# - What lies below 10 Hz is removed before masking, so that an offset leaves no steps.
# - A muscle with no principal activation keeps all its detected activity, and the result warns.
synspec: 1
name: gait-principal-activations
description: As gait-ghislieri-2021, but from each muscle's principal activation alone.
extends: gait-ghislieri-2021
detector: {kind: lstm}
mask: {kind: cimap, keep: principal}
