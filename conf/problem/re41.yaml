_target_: twoarch_cli.problems.engineering.re41
_about_:
  label: RE41
  suite: RE
  m: 4
  n: "7"
  front: approximate (car side impact)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
