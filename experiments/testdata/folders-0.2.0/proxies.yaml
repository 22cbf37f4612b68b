kind: allocate
parameters: {catalog: videos.csv, rate: 3/min, grain: 10s, scheme: [mpatch, mmpatch], policy: optimal, cache: 30%, proxies: 3, horizon: 1h, reps: 2}
