# One walk, with rectus femoris taken at two sites of an electrode grid. From this folder:
#   synspec simulate grid -o data/walk.c3d --cycles 10
#   synspec run study.yaml -o results
synspec: 1
protocol: gait-clinical
source:
  side: right
  grids:
    thigh:
      electrodes: {labels: "RF{nn}", rows: 16, columns: 2, order: by_row}
      spacing_mm: 15
      first_row_mm: 68       # from the anterior superior iliac spine
      segment_mm: 400        # from there to the patella
      bad: [RF06]
  channels:
    rectus_femoris: {grid: thigh, site: seniam}
    gluteus_medius: GMED
    vastus_medialis: VM
    biceps_femoris: BF
    tibialis_anterior: TA
    soleus: SO
recordings:
  - id: proximal
    files: [data/walk.c3d]
    channels: {rectus_femoris: {site: proximal}}
  - id: distal
    files: [data/walk.c3d]
    channels: {rectus_femoris: {site: distal}}
