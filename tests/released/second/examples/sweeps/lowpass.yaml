# A smoother envelope raises the VAF at every rank, and so can lower the number of synergies.
synspec: 1
vary:
  filters.lowpass.cutoff_hz: [4, 8, 12, 20]
