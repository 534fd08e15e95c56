# C3D at 2000 Hz in volts, with its own events. The standard is run as it is.
synspec: 1
protocol: ../standard.yaml
source:
  side: right
  channels:
    longissimus: Voltage.RLD
    longissimus_contra: Voltage.LLD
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
    amplifier: a simulated amplifier
    bandwidth_hz: [10, 500]
    electrodes: Ag/AgCl discs of 10 mm
    inter_electrode_mm: 20
    placement: the SENIAM recommendations
recordings:
  - id: a01-walk
    files: [walk.c3d]
    subject: {id: a01, sex: U, age: 30, description: A simulated person.}
