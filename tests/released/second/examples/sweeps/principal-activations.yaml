# The study's protocol on the whole signal, against the same on each muscle's principal activation.
synspec: 1
variants:
  standard: {detector: null, mask: null}
  principal:
    detector: {kind: lstm}
    mask: {kind: cimap, keep: principal}
