# yaml-language-server: $schema=../twtq.schema.json
# Error mitigation of a filter and of QAOA, on a backend with poor readout.
instances:
  generate: {jobs: 5, seeds: 100}
task: simulate
encoding: neighbourhood
oracle: local
scale: standard
device: qiskit.remote
device_options: {backend: fake_manila}
shots: 4000
grid:
  mitigation: [[readout], [zne], [readout, zne]]
  seed: {from: 0, to: 9}
cases:
  - {name: filter, normalisation: linear, alpha: -1, beta: 1.1}
  - {name: QAOA, mixer: x, gammas: [0.4, 0.8], deltas: [-0.55, -0.25]}
