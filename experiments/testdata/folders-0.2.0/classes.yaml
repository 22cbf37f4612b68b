kind: check
parameters: {scheme: [mpatch, dyadic, mmpatch, mmpatch-dynamic], length: 30s, prefix: 5s, proxy-classes: ["2:5/min", "1:1/min:10s"], horizon: 1h, reps: 2}
