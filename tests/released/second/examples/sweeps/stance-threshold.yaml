# How much do the stance synergies hang on the threshold between well-balanced and unbalanced?
synspec: 1
vary:
  segmentation.c: [0.5, 1, 1.5]
