jobs: [4, 5, 6, 7, 8]
rates: [1.0e-7, 3.0e-7, 1.0e-6, 3.0e-6, 1.0e-5, 3.0e-5, 1.0e-4]
# The threshold lets this fraction of the schedules through, or as near as ties allow.
fraction: 0.1
# Each point takes as many shots as give about this many with an error, up to most_shots.
faulty_shots: 2000
most_shots: 40000
wanted_share: 0.9
small: {jobs: [3], fraction: 0.3, rates: [1.0e-6, 1.0e-3], faulty_shots: 100, most_shots: 300}
