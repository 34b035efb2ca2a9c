rows: [1000, 10000]
small: {rows: [50, 500]}
