_target_: twoarch_cli.problems.engineering_two.re25
_about_:
  label: RE25
  suite: RE
  m: 2
  n: "3"
  front: approximate (coil spring)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
