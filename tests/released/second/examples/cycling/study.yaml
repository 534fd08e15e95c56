# Cycling with a pulse at top dead centre. From this folder:
#   synspec simulate cycling -o data/ride.c3d --sensor trigger --cycles 32
#   synspec run study.yaml -o results
synspec: 1
protocol: cycling-moretti-2021
source:
  side: right
  channels:
    gluteus_medius: gluteus_medius
    rectus_femoris: rectus_femoris
    vastus_medialis: vastus_medialis
    vastus_lateralis: vastus_lateralis
    biceps_femoris: biceps_femoris
    tibialis_anterior: tibialis_anterior
    gastrocnemius_medialis: gastrocnemius_medialis
    soleus: soleus
  # The pulse comes with the right pedal at the top. The protocol starts cycles at the bottom.
  cycles: {from: trigger, channel: Trigger, at_deg: 0}
recordings:
  - id: ride
    files: [data/ride.c3d]
