# Commit ad51b57 stored the runs beside this file, with ideas.py. Never regenerate them.
instances:
  jobs: {p: [12, 8, 15, 9], w: [4, 5, 3, 5], d: [16, 26, 25, 27]}
cases:
  - {name: filter, method: tuned, normalisation: arctan, shots: 200}
  - {name: objective, objective: squared-tardiness, start: random}
  - {name: search, method: fixed-rounds, method_options: {rounds: 2}, start: random}
  - {name: classical, method: reversals, start: random}
  - name: mixer
    method: qaoa
    mixer: turn-each-wire
    gammas: [0.02]
    deltas: [-0.4]
    encoding: binary
    oracle: arithmetic
    device: twtq.sparse
    shots: 200
  - {name: preparation, task: simulate, preparation: two-schedules, alpha: 120, beta: 0.1, encoding: index, device: default.qubit, shots: 100}
