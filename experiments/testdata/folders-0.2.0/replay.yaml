kind: replay
parameters: {log: log.csv, scheme: [upatch, mmpatch], policy: [optimal, lru], grain: 10s}
sweep: {cache: [25%, 50%]}
