# yaml-language-server: $schema=../twtq.schema.json
# The paper's filter in a neighbourhood, tuned without noise and then run on fake_fez.
instances:
  generate: {jobs: 8, seeds: {from: 100, to: 105}}
method: tuned
encoding: neighbourhood
oracle: local
normalisation: linear
device: qiskit.remote
device_options: {backend: fake_fez}
shots: 4000
