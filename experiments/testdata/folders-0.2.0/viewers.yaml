kind: allocate
parameters: {videos: 1, length: 1m, grain: 10s, rate: 1/min, scheme: [upatch, mmerge], policy: optimal, cache: 50%, resume: 30%, retention: "50%:60%", horizon: 1h, reps: 2}
