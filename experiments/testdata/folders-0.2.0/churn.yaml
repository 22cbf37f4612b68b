kind: copacc
parameters: {videos: 3, proxies: 2, clients: 4, length: 10m, rate: 2/min, delivery: suffix-multicast, cooperation: ["on", "off"], churn: 30m, repair: true, horizon: 1h, reps: 2}
