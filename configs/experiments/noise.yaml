# yaml-language-server: $schema=../twtq.schema.json
# One amplified shot under depolarising noise, in each encoding.
instances:
  jobs: {p: [3, 1, 2], w: [2, 1, 3], d: [4, 5, 1]}
task: simulate
alpha: 6.5 # which passes only the optimum, of cost 6
beta: 40
amplify: 1
device: twtq.sparse
shots: 4000
readout_noise: 0.01
grid:
  encoding: [index, binary, one-hot]
  depolarising_noise: [0.0001, 0.001, 0.003, 0.01, 0.03]
