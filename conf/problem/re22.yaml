_target_: twoarch_cli.problems.engineering_two.re22
_about_:
  label: RE22
  suite: RE
  m: 2
  n: "3"
  front: approximate (concrete beam)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
