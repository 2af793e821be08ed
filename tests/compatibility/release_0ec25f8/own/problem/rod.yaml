_target_: rod.objectives
lower: [0, 0]
upper: [1, 1]
m: 2
version: 3
