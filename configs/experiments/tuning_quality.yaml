jobs: [8, 12, 16]
targets: [0.25, 0.01, 1.0e-4, 1.0e-6]
instances: 5
small: {jobs: [8], instances: 1}
