_target_: twoarch_cli.problems.engineering_three.re35
_about_:
  label: RE35
  suite: RE
  m: 3
  n: "7"
  front: approximate (speed reducer)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
