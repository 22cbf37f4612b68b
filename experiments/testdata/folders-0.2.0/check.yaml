kind: check
parameters: {scheme: [sbatch, upatch, bpatch], length: 20m, buffer: 1m, audit: true, horizon: 5h, reps: 4}
sweep: {prefix: [0m, 5m]}
