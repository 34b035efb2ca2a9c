# Commit ad51b57 wrote the ledger and the runs beside this file, on the Braket stub of
# tests/stubs.py. Never regenerate them: later versions must ask for the very same circuits, in
# the same order. The tunings here measure their first or last point after the final circuit.
instances:
  jobs: {p: [3, 1, 2], w: [2, 1, 3], d: [4, 5, 1]}
device: braket.aws.qubit
device_options: {device_arn: "arn:aws:braket:us-east-1::device/qpu/test/Machine"}
encoding: index
shots: 20
shot_budget: 5000
cases:
  - {name: amplified, task: tune, steps: 2, amplify: 1}
  - {name: parameter shift, task: tune, steps: 1, optimiser: adam}
  - {name: guide, task: tune, steps: 2, preparation: guided, tuning_shots: 30}
  - {name: tuned there, method: tuned, tuning_device: braket.aws.qubit, tuning_shots: 30, steps: 2}
  - {name: QAOA from shots, task: tune, gammas: [0.2], deltas: [-2], tuning_shots: 30, steps: 1}
  - {name: unused settings, start: random, steps: 7, precision: 8, mixer: grover, alpha: 3}
