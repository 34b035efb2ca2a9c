instances: # lengths, weights, due dates
  - [[3, 1, 2], [2, 1, 3], [4, 5, 1]]
  - [[12, 8, 15, 9], [4, 5, 3, 5], [16, 26, 25, 27]]
goals: [{amplify: 4}, {acceptance: 0.1}, {acceptance: 0.25}, {acceptance: 0.5}]
shots: 1000
seeds: 20
noise: {depolarising_noise: 0.01, readout_noise: 0.02}
noisy_targets: [0.25]
noisy_seeds: 10
small: {goals: [{amplify: 4}], seeds: 1, noisy_seeds: 1}
