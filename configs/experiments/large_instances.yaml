benchmarks:
  - file: orlib/wt40.txt
    optima: orlib/wtopt40.txt
    every: 1
    seconds: 10
    with_peers: [6, 21, 36, 41, 61, 66, 86, 96, 111, 116]
  - file: orlib/wt100.txt
    optima: orlib/wtbest100b.txt
    every: 5
    seconds: 20
    with_peers: [6, 36, 66, 96, 111]
small:
  benchmarks:
    - {file: orlib/wt40.txt, optima: orlib/wtopt40.txt, every: 60, seconds: 0.5, with_peers: [61]}
