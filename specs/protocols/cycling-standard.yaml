# Source: synspec's own. It is gait-clinical-2 on turns of the crank, which start where the study's
# source marks them. Set `segmentation.start_deg` to start them at a known angle.
synspec: 1
name: cycling-standard
description: Cycling with any four or more muscles. All turns form one matrix.
extends: gait-clinical-2
task: cycling
segmentation: {points: 360, turns: null, marker: {strike: lowest}}
