kind: size
parameters: {log: log.csv, scheme: upatch, policy: [optimal, s3fifo], grain: 10s, cache: [25%, 50%], storage-price: 10/GB, transfer-price: 0.01/GB}
