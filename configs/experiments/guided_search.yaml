# Files are under TWTQ_DATA. `seconds` is the time limit of each run.
benchmarks:
  wt40: {file: orlib/wt40.txt, optima: orlib/wtopt40.txt, seconds: 10, seeds: 3}
  wt100: {file: orlib/wt100.txt, optima: orlib/wtbest100b.txt, seconds: 30}
  geiger:
    file: geiger/wt_1000_{}.txt
    optima: geiger/optima.txt
    read: {columns: "p,w,d"}
    seconds: 30
  wtsds:
    file: wtsds/wt_sds_{}.instance
    optima: wtsds/optima.txt
    first: 41
    seconds: 10
small:
  benchmarks:
    wt40: {file: orlib/wt40.txt, optima: orlib/wtopt40.txt, every: 30, seconds: 0.3}
