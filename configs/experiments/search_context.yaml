turns: 9
# circuits gives how many are run, and the bound below which their rounds are drawn.
cases:
  - {device: twtq.sampler, jobs: 10, preparation: guided, circuits: [2000, 4]}
  - {device: twtq.sampler, jobs: 40, preparation: guided, circuits: [2000, 8]}
  - {device: twtq.sampler, jobs: 100, preparation: guided, circuits: [2000, 16]}
  - {device: twtq.spectrum, jobs: 8, circuits: [500, 50]}
  - {device: lightning.qubit, jobs: 4, encoding: binary, circuits: [20, 3]}
small:
  turns: 1
  cases: [{device: twtq.sampler, jobs: 10, preparation: guided, circuits: [50, 4]}]
