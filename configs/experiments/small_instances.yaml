witi: 11
random: 100
most_jobs: 24
proved_jobs: [16, 20]
tardiness_factors: [0.4, 0.6, 0.8]
due_date_ranges: [0.2, 0.6, 1.0]
cap: 30 # seconds for CP-SAT and didppy
small: {witi: 3, random: 10, most_jobs: 11, proved_jobs: [8], due_date_ranges: [0.6], cap: 2}
