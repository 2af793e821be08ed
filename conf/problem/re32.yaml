_target_: twoarch_cli.problems.engineering_three.re32
_about_:
  label: RE32
  suite: RE
  m: 3
  n: "4"
  front: approximate (welded beam)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
