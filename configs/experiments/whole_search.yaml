jobs: 40
toffoli_seconds: 0.00017
calls_per_root: 3 # of M!, as oracle_calls measures up to 14 jobs for a single optimum
guided_calls: {median: 376, 90%: 8177} # as guided_search measures on wt40
small: {jobs: 10}
