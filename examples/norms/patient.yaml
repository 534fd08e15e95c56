synspec: 1
protocol: gait-clinical-2
source:
  side: "{side}"
  channels:
    gluteus_medius: gluteus_medius
    rectus_femoris: rectus_femoris
    vastus_medialis: vastus_medialis
    biceps_femoris: biceps_femoris
    semitendinosus: semitendinosus
    tibialis_anterior: tibialis_anterior
    gastrocnemius_lateralis: gastrocnemius_lateralis
    soleus: soleus
recordings:
  - files: "patient/{visit}_{side}.c3d"
    id: "{visit}-{side}"
    subject: p01
