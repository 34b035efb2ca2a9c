instance: # one optimum among the six schedules
  processing_times: [3, 1, 2]
  weights: [2, 1, 3]
  due_dates: [4, 5, 1]
encodings: [index, binary, one-hot]
depolarising_noise: [0.0001, 0.001, 0.003, 0.01, 0.03]
readout_noise: 0.01
sparse_shots: 4000
backends: [fake_fez, fake_marrakesh, fake_torino]
shots: 20000
small:
  encodings: [index, binary]
  depolarising_noise: [0.001, 0.01]
  sparse_shots: 200
  backends: [fake_manila]
  shots: 500
