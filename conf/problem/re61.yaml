_target_: twoarch_cli.problems.engineering.re61
_about_:
  label: RE61
  suite: RE
  m: 6
  n: "3"
  front: approximate (storm drainage)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
