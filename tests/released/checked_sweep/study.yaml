# Commit ad51b57 stored the runs and the checks beside this file. Never regenerate them.
instances:
  - jobs: {p: [12, 8, 15, 9], w: [4, 5, 3, 5], d: [16, 26, 25, 27]}
  - generate: {jobs: 30, seeds: 3}
cases:
  - {name: local search, method: local-search, start: random, target_cost: 4000}
  - {name: sampler, task: simulate, device: twtq.sampler, scale: standard, alpha: -1, beta: 3, shots: 100}
  - {name: annealing, method: annealing, start: random, target_cost: 67, jobs: 4}
  - {name: sparse, start: random, device: twtq.sparse, encoding: binary, jobs: 4}
  - {name: noise, method: tuned, device: twtq.sparse, encoding: index, depolarising_noise: 0.002, shots: 100, jobs: 4}
  - {name: lightning, method: tuned, device: lightning.qubit, encoding: index, tuning_shots: 100, steps: 3, jobs: 4}
  - {name: QAOA from shots, method: qaoa, layers: 2, steps: 3, tuning_shots: 50, cvar: 0.5, jobs: 4}
