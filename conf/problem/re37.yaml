_target_: twoarch_cli.problems.engineering_three.re37
_about_:
  label: RE37
  suite: RE
  m: 3
  n: "4"
  front: approximate (rocket injector)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
