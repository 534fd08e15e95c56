# A noisy system that is 16 ms late: EDF+ files at 1500 Hz in millivolts, with annotations, and nine
# muscles.
synspec: 1
protocol: ../standard.yaml
participants: participants.csv
source:
  side: right
  emg_delay_ms: 16
  channels:
    gluteus_medius: Gluteo medio
    rectus_femoris: Retto femorale
    vastus_medialis: Vasto mediale
    biceps_femoris: Bicipite
    semitendinosus: Semitendinoso
    tibialis_anterior: Tibiale ant
    peroneus_longus: Peroneo lungo
    gastrocnemius_lateralis: Gemello lat
    soleus: Soleo
  equipment:
    amplifier: a simulated older system
    electrodes: Ag/AgCl discs of 24 mm
recordings:
  - files: walks/{subject}.edf
    factors: {site: C}
