_target_: twoarch_cli.problems.engineering_two.re24
_about_:
  label: RE24
  suite: RE
  m: 2
  n: "2"
  front: approximate (hatch cover)
  source: "Tanabe, Ishibuchi, Applied Soft Computing 89, 2020"
