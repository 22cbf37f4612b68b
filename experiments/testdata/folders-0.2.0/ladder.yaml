kind: allocate
parameters: {videos: 2, length: 1m, grain: 10s, rate: 4/min, ladder: [1Mbps, 3Mbps], scheme: upatch, buffer: 10s, cache: 30%, horizon: 1h, reps: 2}
