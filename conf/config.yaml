# The settings of `twoarch run`.
defaults:
  - _self_
  - algo: two_archv
  - problem: dtlz2
  - study: null

m: null # objectives; null is the problem's fixed number, or else default_m
pop_size: null # null takes it from default_pop_size
max_evals: 80000 # exact: the last generation is cut to fit
max_generations: null # a budget in generations, in place of max_evals or beside it
max_seconds: null # ends each run with what it has; the same command continues it
result: null # population, or archive: chosen from all of a run's evaluations
initial: null # a file of designs to start from
runs: 20 # for an expensive problem, 1
seed: 1 # the runs have seeds seed, seed + 1, ...
snapshots: 8 # populations kept along each run, for convergence plots
n_jobs: null # worker processes; null is one for each core
asynchronous: false # true gives a free worker its next design of an expensive problem at once
retry: null # failed, or incomplete: such designs of an expensive run are evaluated again
out: null # the experiment's folder; null is outputs/default, or outputs/<study>

backend:
  name: local # or dask; `backend=dask` sets this
  address: null # of a Dask scheduler; null starts a cluster on this machine

variation:
  p_c: 1.0 # probability that a pair is crossed
  eta_c: 30.0 # distribution index of SBX; a larger one keeps the children nearer to their parents
  p_m: 1/n # probability that a variable mutates
  eta_m: 20.0 # distribution index of polynomial mutation
  sbx: clipped # clipped (PlatEMO) or bounded (Deb, jMetal, pymoo)
  operator: sbx # or de: differential evolution in place of SBX
  F: 0.5 # of de: the factor on the difference of two parents
  CR: 1.0 # of de: the probability that a variable takes that step

default_m: 3
# By m. For any other m: the largest lattice within `other`, or within 2 m if that is more.
default_pop_size: { 1: 100, 2: 100, 3: 92, 5: 212, 8: 156, 10: 276, 15: 136, other: 240 }
