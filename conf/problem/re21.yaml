_target_: twoarch_cli.problems.engineering_two.re21
_about_:
  label: RE21
  suite: RE
  m: 2
  n: "4"
  front: approximate (four-bar truss)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
