jobs: [4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14]
instances: 20
searches: 10 # on each instance
paper_jobs: 8 # its leak is simulated up to here
small: {jobs: [4, 6, 8], instances: 3, searches: 2, paper_jobs: 4}
