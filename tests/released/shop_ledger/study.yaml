# Commit e5fb94b wrote the ledger and the runs beside this file, on the IBM stub of
# tests/stubs.py. Never regenerate them: later versions must ask for the very same circuits.
instances:
  jobs:
    p: [3, 1, 2]
    w: [2, 1, 3]
    d: [4, 5, 1]
    r: [0, 1, 0]
    setup_times: [[0, 2, 1], [1, 0, 3], [2, 1, 0]]
device: qiskit.remote
device_options: {backend: ibm_fez}
encoding: index
shots: 20
shot_budget: 5000
cases:
  - {name: tuned, method: tuned}
  - {name: tuned from shots, task: tune, steps: 2}
  - {name: adaptive, start: random}
  - {name: guided, method: guided, guide: [2, 1, 3]}
  - {name: QAOA, method: qaoa, gammas: [0.2], deltas: [-2]}
  - {name: makespan, task: simulate, objective: makespan, normalisation: step, alpha: 9, amplify: 1}
