kind: check
parameters: {scheme: [upatch, ermt], length: 1m, prefix: 10s, rate: 5/min, resume: 30%, seeks: 1, pauses: "1:10s", horizon: 1h, reps: 2}
