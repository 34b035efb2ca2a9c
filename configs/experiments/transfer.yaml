training: 16 # instances of 8 jobs
unseen: 8 # instances of each size
acceptance: 0.05
jobs: [8, 12, 30, 100]
schedules: 100000 # on which a filter is judged
qaoa: # the layers, the sizes and the device
  grover: [4, [8, 30, 100], twtq.sampler]
  swap: [8, [6, 8], twtq.spectrum]
small:
  training: 2
  unseen: 1
  jobs: [10]
  schedules: 2000
  qaoa: {swap: [1, [5], twtq.spectrum]}
