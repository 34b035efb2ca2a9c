turns: 5
against_qdk: 8
largest: 10
gradient: 8
against_lightning: 6
noisy: [6, 8]
shots: 1000
small: {turns: 1, against_qdk: 4, largest: 5, gradient: 4, against_lightning: 3, noisy: [3], shots: 20}
