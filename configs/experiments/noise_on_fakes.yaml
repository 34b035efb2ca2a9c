# yaml-language-server: $schema=../twtq.schema.json
# The filter with and without a round of amplification, on IBM's fake backends.
instances:
  jobs: {p: [3, 1, 2], w: [2, 1, 3], d: [4, 5, 1]}
task: simulate
alpha: 6.5 # which passes only the optimum, of cost 6
beta: 40
encoding: index
device: qiskit.remote
shots: 20000
grid:
  device_options: [{backend: fake_marrakesh}, {backend: fake_fez}, {backend: fake_torino}]
  amplify: [0, 1]
