kind: check
parameters: {scheme: sbatch, length: 10m, prefix: 1m, arrivals: bursty, batches: 4, warmup: 1h, horizon: 20h}
