instance:
  processing_times: [12, 8, 15, 9]
  weights: [4, 5, 3, 5]
  due_dates: [16, 26, 25, 27]
jobs: [2, 4] # the first so many
rounds: [0, 1, 2, null] # null is the paper's count
filter: {alpha: 100, beta: 0.1}
device: lightning.qubit
small: {rounds: [2, null]}
