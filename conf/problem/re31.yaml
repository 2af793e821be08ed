_target_: twoarch_cli.problems.engineering_three.re31
_about_:
  label: RE31
  suite: RE
  m: 3
  n: "3"
  front: approximate (two-bar truss)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
