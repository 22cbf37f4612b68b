kind: ptable
parameters: {catalog: videos.csv, rate: 3/min, retention: "50%:60%", horizon: 1h, reps: 2}
