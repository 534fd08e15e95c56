# Single-leg stance with a foot-switch and a force plate. From this folder:
#   synspec simulate stance -o data/stance.c3d --stance-s 30 --wobbles 6
#   synspec run study.yaml -o results
synspec: 1
protocol: sls-standard
source:
  side: right                # the leg stood on
  channels:
    longissimus: LD
    longissimus_contra: LD_contra
    gluteus_medius: GMED
    rectus_femoris: RF
    vastus_medialis: VM
    vastus_lateralis: VL
    biceps_femoris: BF
    semitendinosus: ST
    tibialis_anterior: TA
    peroneus_longus: PL
    peroneus_brevis: PB
    gastrocnemius_lateralis: GL
    soleus: SO
  stance:
    footswitch: Fsw          # under the foot that is lifted
    force_ap: Fx
    force_ml: Fz
recordings:
  - id: eyes-open
    files: [data/stance.c3d]
