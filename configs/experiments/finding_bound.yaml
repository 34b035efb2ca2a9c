jobs: [3, 4, 6, 8, 10]
seed: 0
grid: 40 # values of alpha, and of beta
small: {jobs: [4, 6], grid: 8}
