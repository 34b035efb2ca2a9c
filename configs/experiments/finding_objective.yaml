jobs: [4, 8]
instances: 200
small: {instances: 20}
