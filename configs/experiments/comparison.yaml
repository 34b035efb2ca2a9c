overrides: {} # of configs/compare.yaml
small:
  overrides:
    instances.generate.seeds: 0
    instances.generate.jobs: 4
    cases:
      - {name: QAOA swap 16, method: qaoa, mixer: swap, layers: 2}
      - {name: QAOA swap 16 counted, method: qaoa, mixer: swap, layers: 2, tuning_shots: 20, steps: 2}
      - {name: tuned, method: tuned, amplify: 3}
      - {name: tuned counted, method: tuned, amplify: 3, tuning_shots: 12, steps: 4}
      - {name: adaptive, start: random}
      - {name: guided, method: guided, start: random}
      - {name: annealing, method: annealing, start: random}
      - {name: local search, method: local-search, start: random}
