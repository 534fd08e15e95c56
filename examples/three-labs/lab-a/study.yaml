# A wired system: C3D files at 2000 Hz in volts, with their own events, and ten muscles.
synspec: 1
protocol: ../standard.yaml
participants: participants.csv
source:
  side: right
  emg_delay_ms: 0
  channels:
    gluteus_medius: Voltage.RGMED
    tensor_fasciae_latae: Voltage.RTFL
    rectus_femoris: Voltage.RRF
    vastus_medialis: Voltage.RVM
    biceps_femoris: Voltage.RBF
    semitendinosus: Voltage.RST
    tibialis_anterior: Voltage.RTA
    peroneus_longus: Voltage.RPL
    gastrocnemius_lateralis: Voltage.RGL
    soleus: Voltage.RSOL
  equipment:
    amplifier: a simulated wired system
    electrodes: Ag/AgCl discs of 10 mm
recordings:
  - files: walks/{subject}.c3d
    factors: {site: A}
