_target_: twoarch_cli.algorithms.sra2.sra2
_about_:
  label: SRA2
  source: "Li, Tang, Li, Yao, IEEE TEVC 20(6), 2016"
  lattice: true
  one_objective: false
  constraints: true
  constraint_rule: "feasibility first"
kappa: 0.05 # scale of the indicator in eq. 3
pc_min: 0.4 # the probability of comparing by eq. 3 is drawn from [pc_min, pc_max] in each generation
pc_max: 0.6 # the upper end of that range
normalize: true # min-max normalise before both indicators
neighbours: 20 # T
max_replacements: 2 # archive members that one solution may replace
theta: 5.0 # penalty of PBI
output: archive # the result: archive or population
