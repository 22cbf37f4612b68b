kind: ptable
parameters: {length: 1m, resume: 30%, horizon: 1h, reps: 2}
sweep: {rate: [2/min, 6/min]}
