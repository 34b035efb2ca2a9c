# yaml-language-server: $schema=../twtq.schema.json
# Tuning from shots, for several targets, and once with noise.
instances:
  - jobs: {p: [3, 1, 2], w: [2, 1, 3], d: [4, 5, 1]}
  - jobs: {p: [12, 8, 15, 9], w: [4, 5, 3, 5], d: [16, 26, 25, 27]}
task: tune
device: lightning.qubit
encoding: index
shots: 1000
grid:
  seed: {from: 0, to: 9}
cases:
  - {amplify: 4}
  - {acceptance: 0.1}
  - {acceptance: 0.25}
  - {acceptance: 0.5}
  - {name: noisy, jobs: 3, acceptance: 0.25, device: default.mixed, depolarising_noise: 0.01, readout_noise: 0.02}
