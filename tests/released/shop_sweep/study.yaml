# The runs beside this file were stored by commit e5fb94b. Never regenerate them.
instances:
  - name: shop
    jobs:
      p: [12, 8, 15, 9, 4, 7]
      w: [4, 5, 3, 5, 1, 2]
      d: [16, 26, 25, 27, 30, 22]
      r: [0, 3, 0, 10, 0, 6]
      setup_times:
        - [0, 2, 5, 1, 3, 4]
        - [3, 0, 1, 4, 2, 6]
        - [2, 6, 0, 3, 1, 2]
        - [5, 1, 4, 0, 2, 3]
        - [1, 3, 2, 6, 0, 5]
        - [4, 2, 3, 1, 5, 0]
      precedences: [[5, 3]]
  - generate: {jobs: 11, seeds: 3, setup_severity: 0.5}
cases:
  - {name: local search, method: local-search, start: random}
  - {name: twin, method: guided-twin, start: random}
  - {name: guided search, method: guided, start: random}
  - {name: adaptive, start: random, jobs: 6}
  - {name: windows, window: 4, objective: flow-time, jobs: 6}
  - {name: tardy jobs, method: local-search, objective: tardy-jobs}
  - {name: tuned, method: tuned, shots: 200, jobs: 6}
  - {name: swap mixer, method: qaoa, mixer: swap, layers: 2, steps: 5, shots: 200, jobs: 6}
