kind: coverage
parameters: {scheme: upatch, length: 1m, prefix: 10s, estimator: controlled, horizon: 1h, reps: 5, trials: 4}
