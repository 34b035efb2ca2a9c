# yaml-language-server: $schema=twtq.schema.json
# A sigmoid that is trained on 32 instances, and then run on 128 others, beside adaptive search.
instances:
  generate: {jobs: [10, 12], seeds: {from: 100, to: 227}}

cases:
  - name: trained
    jobs: 10
    task: simulate
    amplify: 16
    train:
      instances:
        generate: {jobs: 10, seeds: {from: 0, to: 31}}
      loss: calls
  - name: trained
    jobs: 12
    task: simulate
    amplify: 32
    train:
      instances:
        generate: {jobs: 12, seeds: {from: 0, to: 31}}
      loss: calls
  - {name: adaptive, start: random}
