command: [python, plate.py, --layout, layout.txt]
variables:
  t: { lower: 1, upper: 9 }
  stuff: { choices: [steel, oak] }
objectives: [mass, sag]
