# A wireless system that is 48 ms late: CSV files at 1000 Hz in microvolts, with tables of strikes,
# and eight muscles.
synspec: 1
protocol: ../standard.yaml
participants: participants.csv
source:
  side: right
  emg_delay_ms: 48
  channels:
    gluteus_medius: EMG 1
    rectus_femoris: EMG 2
    vastus_medialis: EMG 3
    biceps_femoris: EMG 4
    semitendinosus: EMG 5
    tibialis_anterior: EMG 6
    gastrocnemius_lateralis: EMG 7
    soleus: EMG 8
  cycles: {from: table, file: "strikes/{stem}.csv", strike: heel_strike_s}
  equipment:
    amplifier: a simulated wireless system
    electrodes: silver bars of 5 mm
recordings:
  - files: walks/{subject}.csv
    factors: {site: B}
