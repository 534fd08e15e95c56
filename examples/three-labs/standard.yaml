synspec: 1
name: three-labs
description: The standard that three imaginary labs agreed on.
extends: gait-multicentre
conformance:
  require:
    min_rate_hz: 1000
    min_cycles: 4
    equipment: [amplifier, electrodes]
    shared: true
  share: [site, group, age]
