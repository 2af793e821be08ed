_target_: twoarch_cli.problems.engineering_two.re23
_about_:
  label: RE23
  suite: RE
  m: 2
  n: "4"
  front: approximate (pressure vessel)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
