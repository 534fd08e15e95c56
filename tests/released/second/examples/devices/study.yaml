# EMG at 1000 Hz and force at 100 Hz, from two devices that share a trigger. From this folder:
#   synspec simulate stance -o data/trial.c3d --stance-s 30 --wobbles 6 --two-devices
#   synspec run study.yaml -o results
synspec: 1
protocol:
  extends: sls-standard
  muscles: any
source:
  side: right
  channels:
    gluteus_medius: GMED
    semitendinosus: ST
    vastus_medialis: VM
    rectus_femoris: RF
    tibialis_anterior: TA
    soleus: SO
  trigger: Trigger           # in the data file
  devices:
    plate:
      file: "{folder}/{stem}_force.c3d"
      trigger: Trigger       # in this device's file
  stance: {footswitch: Fsw, force_ap: plate/Fx, force_ml: plate/Fz}
recordings:
  - id: two-devices
    files: [data/trial.c3d]
