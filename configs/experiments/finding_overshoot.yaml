# yaml-language-server: $schema=../twtq.schema.json
# The paper's Grover preparation, by its number of rounds. With β = 0 every state passes alike.
instances:
  - jobs: {p: [12, 8], w: [4, 5], d: [16, 26]}
  - jobs: {p: [12, 8, 15, 9], w: [4, 5, 3, 5], d: [16, 26, 25, 27]}
task: simulate
preparation: grover
device: lightning.qubit
alpha: 100
grid:
  beta: [0, 0.1]
cases:
  - {name: no rounds, grover_rounds: 0}
  - {name: one round, grover_rounds: 1}
  - {name: two rounds, grover_rounds: 2}
  - {name: the paper's count}
