# yaml-language-server: $schema=twtq.schema.json
# QAOA on a line of qubits, at up to 100 jobs. The angles are trained here, on small instances.
# To run it on your machine, change backend, for example to ibm_fez. Look at --dry-run first.
instances:
  generate: {jobs: [20, 40, 100], seeds: 100}

task: simulate
encoding: neighbourhood
oracle: local
mixer: x
layers: 4
train:
  instances:
    generate: {jobs: 10, seeds: {from: 0, to: 7}}

device: qiskit.remote
device_options: {backend: fake_fez}
shots: 100
shot_budget: 300
