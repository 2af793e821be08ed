_target_: twoarch_cli.algorithms.auto.loop.auto
_about_:
  label: Auto
  source: "This project's own algorithm"
  constraints: true
  constraint_rule: "its own: feasibility first, beside an archive that ignores the constraints and one at their border"
  any_budget: true
  revision: 2
batch: 8 # designs that an expensive run asks for at a time; so many workers can be busy
model_evals: null # the model guides until so many evaluations; null is all for an expensive problem, else 10,000
