_target_: twoarch_cli.problems.maf.maf13
_about_:
  label: MaF13
  suite: MaF
  min_m: 3
  n: "5"
  front: concave, two-dimensional
  source: "Cheng et al., Complex & Intelligent Systems 3(1), 2017"
n_var: null # variables; null is 5
