# Reaches to eight targets, with heartbeats in the muscles near the chest. From this folder:
#   synspec simulate trials -o data/reaching.c3d --tonic 0.3 --ecg 4 --repeats 5
#   synspec run study.yaml -o results
synspec: 1
protocol:
  extends: trials-standard
  name: reaching-phasic
  filters:
    - {kind: ecg}
    - {kind: highpass, cutoff_hz: 35, order: 8}
    - {kind: rectify}
    - {kind: lowpass, cutoff_hz: 6, order: 4}
  segmentation:
    time: {kind: real, window_s: [-0.2, 0.9]}   # seconds about each onset
    tonic: {}                                   # subtract what holds the arm up
  rank: {kind: vaf_elbow}
source:
  channels:
    trapezius_descendens: UT
    latissimus_dorsi: LD
    pectoralis_major: PM
    deltoideus_anterior: AD
    deltoideus_medius: MD
    deltoideus_posterior: PD
    biceps_brachii: BB
    triceps_brachii_long_head: TBL
    triceps_brachii_lateral_head: TLAT
    brachioradialis: BR
  trials:
    from: table                                 # columns: start, end, direction_deg
    file: "{folder}/{stem}_trials.csv"
recordings:
  - id: reaching
    files: [data/reaching.c3d]
