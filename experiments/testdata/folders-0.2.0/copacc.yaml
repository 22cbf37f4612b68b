kind: copacc
parameters: {videos: 3, proxies: 2, clients: 4, length: 10m, rate: 2/min, delivery: [unicast, multicast], failure: 10%, horizon: 1h, reps: 2}
sweep: {cache: [20%, 40%]}
