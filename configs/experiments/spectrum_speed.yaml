enumerated_jobs: 11
gradients: # jobs, encoding, repeats on lightning
  - [4, one-hot, 5]
  - [6, binary, 1]
landscapes: [[4, 30], [8, 30]] # jobs, points a side
counted_jobs: 16
out_of_cache: 100000000 # elements of a and of b
tail_jobs: 24
small:
  enumerated_jobs: 9
  gradients: [[3, one-hot, 1]]
  landscapes: [[4, 5]]
  counted_jobs: 12
  out_of_cache: 1000000
  tail_jobs: 12
