instance: # one optimum among the six schedules
  processing_times: [3, 1, 2]
  weights: [2, 1, 3]
  due_dates: [4, 5, 1]
circuits:
  - [index, direct]
  - [binary, direct]
  - [one-hot, direct]
  - [binary, exact-grover]
  - [one-hot, exact-grover]
  - [binary, grover]
  - [one-hot, grover]
depolarising_noise: [0.0001, 0.001, 0.003, 0.01, 0.03]
readout_noise: 0.01
default_mixed_qubits: 10 # wider circuits are sampled on Aer
aer_shots: 100000
backends: [fake_fez, fake_marrakesh, fake_torino]
shots: 20000
small:
  circuits: [[index, direct], [binary, direct]]
  depolarising_noise: [0.001, 0.01]
  default_mixed_qubits: 4
  aer_shots: 500
  backends: [fake_manila]
  shots: 500
