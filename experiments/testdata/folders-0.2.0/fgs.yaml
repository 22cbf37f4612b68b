kind: fgs
parameters: {videos: 3, length: 10m, eta: 0.5, audit: true, horizon: 2h, reps: 4}
sweep: {cache: [10%, 30%]}
