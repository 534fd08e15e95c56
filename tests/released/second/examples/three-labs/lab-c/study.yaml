# EDF+ at 1500 Hz in millivolts, with annotations. This lab has changed its low-pass filter.
synspec: 1
protocol:
  extends: ../standard.yaml
  name: three-labs
  filters:
    - {kind: highpass, cutoff_hz: 35, order: 8}
    - {kind: notch, frequency_hz: 50}
    - {kind: demean}
    - {kind: rectify}
    - {kind: lowpass, cutoff_hz: 6, order: 5}
source:
  side: right
  channels:
    longissimus: Lungh dx
    longissimus_contra: Lungh sx
    gluteus_medius: Gluteo medio
    tensor_fasciae_latae: Tensore
    rectus_femoris: Retto femorale
    vastus_medialis: Vasto mediale
    biceps_femoris: Bicipite
    semitendinosus: Semitendinoso
    tibialis_anterior: Tibiale ant
    peroneus_longus: Peroneo lungo
    gastrocnemius_lateralis: Gemello lat
    soleus: Soleo
recordings:
  - id: c01-walk
    files: [walk.edf]
    subject: {id: c01, sex: U, age: 30, description: A simulated person.}
