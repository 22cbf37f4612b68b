kind: coverage
parameters: {scheme: upatch, reps: 3, horizon: 5h, trials: 50}
sweep: {rate: [0.1/min, 0.2/min]}
