random_starts: [14, 20] # jobs
instances: 200 # of each size
benchmarks:
  - file: orlib/wt40.txt
    optima: orlib/wtopt40.txt
    every: 1
    seconds: 10
    solvers: [guided search, its classical twin, adaptive windows, classical windows]
  - file: orlib/wt100.txt
    optima: orlib/wtbest100b.txt
    every: 5
    seconds: 60
    solvers: [guided search, its classical twin, classical windows]
jobs: 1000
seconds: 60
small:
  random_starts: [10]
  instances: 10
  benchmarks:
    - {file: orlib/wt40.txt, optima: orlib/wtopt40.txt, every: 30, seconds: 0.3, solvers: [guided search]}
  jobs: 100
  seconds: 0.5
