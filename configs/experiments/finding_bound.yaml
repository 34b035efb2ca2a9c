# yaml-language-server: $schema=../twtq.schema.json
# A filter without amplification, from far below the cheapest cost to far above the highest.
instances:
  generate: {jobs: [3, 4, 6, 8, 10]}
task: simulate
scale: standard
grid:
  alpha: [-8, -4, -2, -1, 0, 1, 2, 4, 8]
  beta: [0.01, 0.1, 1, 10, 100, 1000]
