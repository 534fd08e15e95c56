# Move the rectus femoris electrode along its grid. Its weights are what changes, so synergies are
# paired by their activations, and compared with those at the SENIAM site.
synspec: 1
vary:
  channels.rectus_femoris.site: [proximal, seniam, distal]
match_by: activations
reference: 2
