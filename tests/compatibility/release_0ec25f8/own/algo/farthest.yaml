_target_: farthest.farthest
_about_:
  label: Farthest
p: 2.0 # of the distance's norm; set with algo.p=...
