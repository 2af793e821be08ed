_target_: twoarch_cli.problems.engineering.re91
_about_:
  label: RE91
  suite: RE
  m: 9
  n: "7"
  front: approximate (car cab, without its noise)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
