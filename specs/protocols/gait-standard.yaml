synspec: 1
name: gait-standard
description: Long walks with twelve set muscles, analysed in groups of ten cycles.
extends: gait-clinical
muscles: gait-12
grouping: {kind: concatenate, cycles: 10}
