long_study:
  instances: {generate: {jobs: 4}}
  task: tune
  device: lightning.qubit
long_runs: 44
tiny_study:
  instances: {jobs: {p: [3, 1, 2], w: [2, 1, 3], d: [4, 5, 1]}}
  task: simulate
  alpha: 8
  beta: 1
  shots: 10
tiny_runs: [1000, 10000]
small: {long_runs: 2, tiny_runs: [20]}
