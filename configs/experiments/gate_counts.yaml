jobs: [10, 20, 40, 100]
guided_jobs: 40
small_circuits:
  - {encoding: index, preparation: direct}
  - {encoding: binary, preparation: direct}
  - {encoding: one-hot, preparation: direct}
  - {encoding: one-hot, preparation: exact-grover}
small: {jobs: [10, 20]}
