# p_j tables for a catalogue. After "simrun report", the folder's details.csv is
# what "simrun allocate --ptable" reads.
format: 1
title: Stream lengths under mmerge
kind: ptable
parameters:
  catalog: ptables-videos.csv   # relative to this file
  rate: 10/min                  # in total, shared out by views
  grain: 1m                     # the bins' width; allocate's grain must be a multiple
  horizon: 150h
  reps: 30
