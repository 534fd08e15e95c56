synspec: 1
name: three-labs
description: The standard that three imaginary labs agreed on.
extends: gait-standard
filters:
  - {kind: highpass, cutoff_hz: 35, order: 8}
  - {kind: notch, frequency_hz: 50}
  - {kind: demean}
  - {kind: rectify}
  - {kind: lowpass, cutoff_hz: 12, order: 5}
conformance:
  allow:
    factorization.seed: any
    factorization.restarts: {at_least: 50}
    filters.notch.frequency_hz: {one_of: [50, 60]}
  substitutes:
    gastrocnemius_lateralis: [gastrocnemius_medialis]
  require:
    min_rate_hz: 1000
    min_cycles: 20
    min_snr_db: 12
    free_of: [clipped, dropouts]
    min_version: "0.1"
