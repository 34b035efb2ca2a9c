# yaml-language-server: $schema=twtq.schema.json
# What amplification buys: each run tunes for the acceptance that its rounds lift to certainty.
instances:
  generate:
    jobs: [6, 8, 10]
    tardiness_factor: 0.6
    due_date_range: 0.6
    seeds: {from: 0, to: 4}

method: tuned
shots: 200
grid:
  amplify: [1, 10, 100]
