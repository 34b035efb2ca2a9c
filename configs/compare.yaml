# yaml-language-server: $schema=twtq.schema.json
# The quantum methods and their rivals, from common starts and with a budget of oracle calls.
# Install the annealing extra, and run:
#   twtq run configs/compare.yaml --extension configs/permutation_annealing.py --workers 2
instances:
  generate:
    jobs: [4, 6, 8, 10, 20, 40]
    seeds: {from: 0, to: 35} # the fewest that give a 90th percentile an interval

encoding: binary
call_budget: 30000

cases:
  # Every case is tested against the first. A classical method's call is one evaluated move.
  - {name: local search, method: local-search, start: common}
  - {name: guided search, method: guided, start: common}
  - {name: guided twin, method: guided-twin, start: common}
  - {name: adaptive search, method: adaptive, start: common, jobs: [4, 6, 8, 10]}
  - {name: permutation annealing, method: permutation-annealing, start: common}
  # Here a call is a sweep over all the QUBO's bits, which is slow, so the budget is lower.
  - {name: QUBO annealing, method: annealing, start: common, call_budget: 2000, jobs: [4, 6, 8]}

  # Fixed circuits, tuned by a classical simulation that is not counted. Their scores are exact.
  - {name: QAOA with swaps, task: tune, mixer: swap, layers: 16, jobs: [4, 6, 8]}
  # These rounds suit a single optimum, π/4·√M! − ½, which takes no knowledge of the instance.
  - {name: tuned filter, task: tune, jobs: 4, amplify: 3}
  - {name: tuned filter, task: tune, jobs: 6, amplify: 21}
  - {name: tuned filter, task: tune, jobs: 8, amplify: 157}
  - {name: tuned filter, task: tune, jobs: 10, amplify: 1496}

  # The same circuits, tuned from shots that all count. They then take the shots that fit.
  - name: QAOA, tuning counted
    method: qaoa
    mixer: swap
    layers: 16
    tuning_shots: 20
    steps: 5
    cvar: 0.2
    shots: 30000
    jobs: [4, 6, 8]
  # To aim at one schedule in M!, tuning has to see them: 2.5·M! shots, in five circuits.
  - {name: "filter, tuning counted", method: tuned, jobs: 4, amplify: 3, steps: 4, tuning_shots: 12}
  - {name: "filter, tuning counted", method: tuned, jobs: 6, amplify: 21, steps: 4, tuning_shots: 360}
  - {name: paper, method: paper, shots: 30000, jobs: [4, 6]}
