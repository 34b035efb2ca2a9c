# yaml-language-server: $schema=twtq.schema.json
# The quantum methods and their rivals, each from 4 jobs up to what it can take.
# It needs the annealing extra.
instances:
  generate:
    jobs: [4, 6, 8, 10, 12, 14, 20, 40]
    seeds: {from: 0, to: 7}

encoding: binary

cases:
  # One circuit, sampled. The paper's leak is simulated up to 8 jobs.
  - {name: paper, method: paper, shots: 100000, jobs: {from: 4, to: 8}}
  - {name: QAOA Grover 4, method: qaoa, layers: 4, shots: 100000, jobs: {from: 4, to: 14}}
  - {name: QAOA swap 16, method: qaoa, mixer: swap, layers: 16, shots: 100000, jobs: {from: 4, to: 8}}
  # The same, tuned briefly from shots, all of which count.
  - name: QAOA swap 16 counted
    method: qaoa
    mixer: swap
    layers: 16
    shots: 100000
    tuning_shots: 20
    steps: 5
    cvar: 0.2
    jobs: {from: 4, to: 8}
  # The rounds that suit a single optimum, π/4·√M! − ½, which takes no knowledge of the instance.
  - {name: tuned, method: tuned, shots: 20, jobs: 4, amplify: 3}
  - {name: tuned, method: tuned, shots: 20, jobs: 6, amplify: 21}
  - {name: tuned, method: tuned, shots: 20, jobs: 8, amplify: 157}
  - {name: tuned, method: tuned, shots: 20, jobs: 10, amplify: 1496}
  - {name: tuned, method: tuned, shots: 20, jobs: 12, amplify: 17189}
  - {name: tuned, method: tuned, shots: 20, jobs: 14, amplify: 231896}
  # To aim at one schedule in M!, tuning has to see them: about 2·M! shots, in four steps.
  - {name: tuned counted, method: tuned, shots: 1000, jobs: 4, amplify: 3, steps: 4, tuning_shots: 12}
  - {name: tuned counted, method: tuned, shots: 1000, jobs: 6, amplify: 21, steps: 4, tuning_shots: 360}
  - {name: tuned counted, method: tuned, shots: 1000, jobs: 8, amplify: 157, steps: 4, tuning_shots: 20160}
  # The searches start at random, as the others do. Past 16 jobs adaptive then needs windows.
  - {name: adaptive, start: random, jobs: {from: 4, to: 14}}
  - {name: adaptive, start: random, window: 12, time_limit: 5, jobs: [20, 40]}
  - {name: guided, method: guided, start: random, time_limit: 2}
  # The classical rivals open no device. Each schedule or move that they cost is one call.
  - {name: guided twin, method: guided-twin, start: random, time_limit: 0.5}
  - {name: local search, method: local-search, start: random, time_limit: 0.5}
  - {name: annealing, method: annealing, start: random, time_limit: 4, jobs: {from: 4, to: 20}}
  - name: forward annealing
    method: annealing
    method_options: {reverse: false}
    start: random
    time_limit: 4
    jobs: {from: 4, to: 10}
