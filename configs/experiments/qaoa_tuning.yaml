jobs: [4, 6, 8, 12]
layers: [1, 2, 4, 8]
instances: 3
restarts: 25
small: {jobs: [5], layers: [2], instances: 1, restarts: 3}
