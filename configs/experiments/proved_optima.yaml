instances: [wt40, wt100, 150 jobs, 40 jobs with release dates, 40 jobs in seconds, geiger, wtsds]
every: 1
check_effort: 1
time_compiling: true
small:
  instances: [wt40, 40 jobs with release dates]
  every: 12
  check_effort: 0.1
  time_compiling: false
