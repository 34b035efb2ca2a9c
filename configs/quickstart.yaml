# yaml-language-server: $schema=twtq.schema.json
# Four jobs in a one-hot register: amplify onto the schedules, tune the cost phase by gradient,
# then sample the tuned circuit on lightning, with one round of amplitude amplification.
instances:
  name: four jobs
  jobs:
    - {job: 1, processing_time: 12, weight: 4, due_date: 16}
    - {job: 2, processing_time: 8, weight: 5, due_date: 26}
    - {job: 3, processing_time: 15, weight: 3, due_date: 25}
    - {job: 4, processing_time: 9, weight: 5, due_date: 27}

method: tuned
encoding: one-hot
preparation: exact-grover
amplify: 1 # tuning aims at the acceptance of 0.25 that one round raises to 1
tuning_device: twtq.spectrum
device: lightning.qubit
shots: 2000
