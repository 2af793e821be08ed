_target_: twoarch_cli.problems.engineering_three.re34
_about_:
  label: RE34
  suite: RE
  m: 3
  n: "5"
  front: approximate (car front crash)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
