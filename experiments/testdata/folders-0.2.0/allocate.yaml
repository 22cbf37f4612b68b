kind: allocate
parameters: {catalog: videos.csv, rate: 3/min, grain: 10s, scheme: [upatch, mmerge], policy: optimal, horizon: 1h, reps: 2}
sweep: {cache: [10%, 40%]}
