kind: check
parameters: {scheme: mmerge, length: 1m, prefix: 10s, rate: 5/min, offline: true, horizon: 1h, reps: 2}
