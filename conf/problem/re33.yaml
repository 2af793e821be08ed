_target_: twoarch_cli.problems.engineering_three.re33
_about_:
  label: RE33
  suite: RE
  m: 3
  n: "4"
  front: approximate (disc brake)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
