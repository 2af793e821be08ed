_target_: twoarch_cli.problems.engineering.re42
_about_:
  label: RE42
  suite: RE
  m: 4
  n: "6"
  front: approximate (ship design)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
