# yaml-language-server: $schema=../twtq.schema.json
# Trained QAOA on a line of fake_fez's qubits, beside the noiseless circuit and random bits.
# Its script adds instances of wt40 and wt100.
instances:
  generate: {jobs: 20, seeds: {from: 100, to: 105}}
task: simulate
encoding: neighbourhood
oracle: local
mixer: x
check_effort: 0
device: qiskit.remote
device_options: {backend: fake_fez}
shots: 100
cases:
  - {name: random bits, gammas: [0], deltas: [0], device: twtq.sampler, device_options: {}, shots: 4000}
  - name: noisy 1
    layers: 1
    train: &train
      instances:
        generate: {jobs: 10, seeds: {from: 0, to: 7}}
  - {name: noisy 2, layers: 2, train: *train}
  - {name: noisy 4, layers: 4, train: *train}
  - {name: noiseless 1, layers: 1, train: *train, device: twtq.sampler, device_options: {}, shots: 4000}
  - {name: noiseless 2, layers: 2, train: *train, device: twtq.sampler, device_options: {}, shots: 4000}
  - {name: noiseless 4, layers: 4, train: *train, device: twtq.sampler, device_options: {}, shots: 4000}
