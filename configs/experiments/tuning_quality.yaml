jobs: [8, 12, 16]
targets: [0.25, 0.01, 1.0e-4, 1.0e-6]
instances: 5
sampled_jobs: [100, 1000]
small: {sampled_jobs: [30], jobs: [8], instances: 1}
