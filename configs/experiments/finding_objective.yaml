# yaml-language-server: $schema=../twtq.schema.json
# The best schedule under the paper's equation 5a, and under weighted tardiness.
instances:
  generate: {jobs: [4, 8], seeds: {from: 0, to: 199}}
method: local-search
grid:
  objective: [slot-lateness, tardiness]
