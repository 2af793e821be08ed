_target_: twoarch_cli.problems.maf_polygons.maf9
_about_:
  label: MaF9
  suite: MaF
  min_m: 3
  n: "2"
  front: two-dimensional, distances to a polygon's sides
  source: "Cheng et al., Complex & Intelligent Systems 3(1), 2017"
