# Source: synspec's own. It is gait-clinical-2 with what differs between labs taken out: mains hum
# at either frequency, each muscle's baseline noise, and the delay that the study declares.
synspec: 1
name: gait-multicentre
description: Walks from several labs, with any four or more muscles and any number of cycles.
extends: gait-clinical-2
segmentation: {points: 200}
filters:
  - {kind: highpass, cutoff_hz: 35, order: 8}
  - {kind: notch, frequency_hz: 50, harmonics: 3}
  - {kind: notch, frequency_hz: 60, harmonics: 3}
  - {kind: demean}
  - {kind: rectify}
  - {kind: lowpass, cutoff_hz: 12, order: 5}
baseline: {percentile: 20}
rank: {kind: vaf_gain}
measures: {tvaf1: true}
conformance:
  require:
    emg_delay: true
    free_of: [out_of_phase, swapped_channels, label_conflict, not_raw, clipped, crosstalk]
