kind: size
parameters: {catalog: videos.csv, rate: 3/min, grain: 10s, scheme: upatch, cache: [10%, 50%], transit-price: 0.5/Mbps, horizon: 3h, reps: 2}
sweep: {storage-price: [10/GB, 50/GB]}
