kind: check
parameters: {scheme: [upatch, mpatch], length: 10m, prefix: 1m, estimator: controlled, precision: 1%, horizon: 3h, reps: 5}
