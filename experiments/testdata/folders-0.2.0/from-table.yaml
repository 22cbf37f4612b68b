kind: allocate
parameters: {catalog: videos.csv, rate: 3/min, grain: 10s, scheme: mmerge, policy: optimal, cache: 30%, resume: 30%, ptable: p_j.csv, horizon: 1h, reps: 2}
