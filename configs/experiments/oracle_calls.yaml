jobs: [4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14]
instances: 20
searches: 10 # on each instance
paper_jobs: 8 # its leak is simulated up to here
qaoa_jobs: [4, 6, 8]
guided_jobs: [4, 6, 8, 10, 12, 14, 20, 30, 40, 60, 100]
large_instances: 9 # of each size past the last of jobs, and for QAOA
seconds: 20 # for each search
ticks: [4, 6, 10, 14, 20, 40, 60, 100]
small:
  jobs: [4, 6, 8]
  instances: 3
  searches: 2
  paper_jobs: 4
  qaoa_jobs: [4]
  guided_jobs: [6, 22]
  large_instances: 1
