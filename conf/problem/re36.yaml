_target_: twoarch_cli.problems.engineering_three.re36
_about_:
  label: RE36
  suite: RE
  m: 3
  n: "4"
  front: approximate (gear train)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
