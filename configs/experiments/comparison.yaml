overrides: {} # of configs/compare.yaml
small:
  overrides: {instances.generate.seeds: [0, 1], instances.generate.jobs: [4, 6], call_budget: 8000}
