# CSV at 1000 Hz in microvolts, with a table of strikes. This lab has 60 Hz mains, records the
# medial gastrocnemius and runs more restarts, all of which the standard allows.
synspec: 1
protocol:
  extends: ../standard.yaml
  muscles:
    [longissimus, longissimus_contra, gluteus_medius, tensor_fasciae_latae, rectus_femoris,
     vastus_medialis, biceps_femoris, semitendinosus, tibialis_anterior, peroneus_longus,
     gastrocnemius_medialis, soleus]
  filters:
    - {kind: highpass, cutoff_hz: 35, order: 8}
    - {kind: notch, frequency_hz: 60}
    - {kind: demean}
    - {kind: rectify}
    - {kind: lowpass, cutoff_hz: 12, order: 5}
  factorization: {restarts: 100, seed: 7}
source:
  side: right
  channels:
    longissimus: EMG 1
    longissimus_contra: EMG 2
    gluteus_medius: EMG 3
    tensor_fasciae_latae: EMG 4
    rectus_femoris: EMG 5
    vastus_medialis: EMG 6
    biceps_femoris: EMG 7
    semitendinosus: EMG 8
    tibialis_anterior: EMG 9
    peroneus_longus: EMG 10
    gastrocnemius_medialis: EMG 11
    soleus: EMG 12
  cycles: {from: table, file: strikes.csv, strike: heel_strike_s}
recordings:
  - id: b01-walk
    files: [walk.csv]
    subject: {id: b01, sex: U, age: 30, description: A simulated person.}
