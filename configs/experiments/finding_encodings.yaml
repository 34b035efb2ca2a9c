# yaml-language-server: $schema=../twtq.schema.json
# One filter in the paper's two encodings, with and without its dummy jobs.
instances:
  generate: {jobs: [2, 3, 4], seeds: 1}
task: simulate
alpha: 300
beta: 0.01
device: lightning.qubit
grid:
  encoding: [one-hot, binary]
  pad: [false, true]
