kind: size
parameters: {catalog: videos.csv, rate: 3/min, grain: 10s, scheme: [mpatch, mmerge], cache: 30%, storage-price: 10/GB, transfer-price: 0.01/GB, horizon: 3h, reps: 2}
