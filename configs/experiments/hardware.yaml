generated: {jobs: 20, seeds: {from: 100, to: 105}}
benchmarks: {wt40.txt: 40, wt100.txt: 100}
numbers: [11, 31, 61, 71, 91, 111] # of each benchmark; wt100's 51 has a constant cost, and so no ratio
layers: [1, 2, 4]
shots: 100
noiseless_shots: 4000
filter: {jobs: 8, seeds: {from: 100, to: 105}}
filter_shots: 4000
mitigation_seeds: {from: 0, to: 9}
overrides: {} # of configs/hardware.yaml
small:
  generated: {jobs: 5, seeds: 100}
  benchmarks: {}
  layers: [1, 2]
  noiseless_shots: 200
  filter: {jobs: 4, seeds: 100}
  filter_shots: 200
  mitigation_seeds: [0]
  overrides: {train: {instances: {generate: {jobs: 4, seeds: [0, 1]}}}}
