_target_: twoarch_cli.problems.maf_polygons.maf8
_about_:
  label: MaF8
  suite: MaF
  min_m: 3
  n: "2"
  front: two-dimensional, distances to a polygon's corners
  source: "Cheng et al., Complex & Intelligent Systems 3(1), 2017"
