jobs: [2, 3, 4]
seed: 1
alpha: 300
beta: 0.01
device: lightning.qubit
small: {jobs: [3]}
