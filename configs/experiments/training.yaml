overrides: {} # of configs/training.yaml
small:
  overrides:
    instances: {generate: {jobs: 6, seeds: {from: 100, to: 102}}}
    cases:
      - name: trained
        jobs: 6
        task: simulate
        amplify: 3
        train: {instances: {generate: {jobs: 6, seeds: {from: 0, to: 3}}}, loss: calls}
      - {name: adaptive, start: random}
