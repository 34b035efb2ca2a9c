# The runs beside this file were stored in format 1. Never regenerate them: later versions must
# open them as they are. The runs on default.qubit fail on purpose, for want of memory.
instances:
  jobs: {p: [12, 8, 15, 9], w: [4, 5, 3, 5], d: [16, 26, 25, 27]}
start: random
memory_limit: 0.001
grid:
  method: [adaptive, tuned]
  device: [twtq.spectrum, default.qubit]
