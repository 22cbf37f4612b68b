# Where does the fit 1.62·ln(N/1.62 + 1) hold for merging, with N requests in a
# video's length? At the lowest and the highest rates it is more than 5% off, so
# some cells disagree and the exit status is 1.
format: 1
title: The fit 1.62·ln(N/1.62 + 1) against ermt
kind: check
parameters:
  scheme: ermt
  length: 100m
  prefix: 0m
  predict: server=1.62*ln(N/1.62+1)
  tolerance: 5%
  precision: 0.3%
points:              # or the name of a CSV file with the same columns
  - {rate: 0.01/min} # N = 1
  - {rate: 0.03/min}
  - {rate: 0.1/min}
  - {rate: 0.3/min}
  - {rate: 1/min}
  - {rate: 3/min}
  - {rate: 10/min}   # N = 1,000
