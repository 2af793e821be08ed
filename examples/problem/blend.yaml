# A mortar that is mixed and measured by hand, so there is no command. See docs/tutorials/lab.md.
variables:
  water_pct: { lower: 10, upper: 20 }
  fly_ash_pct: { lower: 0, upper: 40 }
  curing: { choices: [air, water, steam] }

objectives: [strength_MPa, co2_kg]
maximize: [strength_MPa]
limits:
  flow_mm: { min: 150 }
