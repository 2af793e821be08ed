# auto against the strongest built-in algorithms, on the half of the suites that it was not developed on.
# docs/evidence/auto.md says how the rivals were chosen.
# Add result=archive to let them choose from all evaluations.
_about_:
  text: "auto against eleven rivals on 60 instances, at two budgets"

runs: 10
seed: 101 # auto was developed with seeds below 10
max_evals: [10000, 50000]

algorithms: [ibea, spea2_sde, hype, prea, ar_moea, two_arch2, theta_dea, moead_de, moeadd, ctaea, ccmo, auto]

instances:
  # DTLZ and WFG
  - { problem: dtlz3, m: [3, 5, 10] }
  - { problem: [dtlz4, wfg2], m: [3, 8] }
  - { problem: dtlz6, m: 5 }
  - { problem: wfg4, m: [5, 10] }
  - { problem: wfg6, m: [2, 8] }
  - { problem: wfg8, m: [3, 5] }
  # MaF and minus
  - { problem: maf4, m: [3, 5, 8] }
  - { problem: [maf14, minus_dtlz3, minus_wfg6], m: 3 }
  - { problem: [maf2, maf8, minus_dtlz4, minus_wfg8], m: 5 }
  - { problem: minus_wfg4, m: 8 }
  - { problem: maf6, m: 10 }
  # UF, ZCAT and rotated
  - { problem: [uf2, uf4, uf6, uf8, uf10] }
  - { problem: zcat2, m: 2, level: 2, complicated_pareto_set: true }
  - { problem: zcat6, m: 3, level: 4, complicated_pareto_set: true }
  - { problem: zcat10, m: 5, level: 1, complicated_pareto_set: true }
  - { problem: zcat14, m: 3, level: 6, complicated_pareto_set: true }
  - { problem: zcat18, m: 2, imbalance: true, complicated_pareto_set: true }
  - { problem: dtlz3, m: 2, rotation: 101 }
  - { problem: dtlz4, m: [3, 5], rotation: 101 }
  # LSMOP
  - { problem: [lsmop4, lsmop6], m: 2 }
  - { problem: [lsmop2, lsmop8], m: 3 }
  # RE
  - { problem: [re22, re24, re31, re33, re35, re37, re42, re91] }
  # Constrained
  - { problem: [mw2, mw6, mw10, mw12] }
  - { problem: [mw4, mw8, mw14, c3_dtlz4], m: 3 }
  - { problem: c2_dtlz2, m: 5 }

report:
  metrics:
    hv: { normalize: true, samples: 32768 }
    igd_plus: { normalize: true, points: 2000 }
    igd: { normalize: true, points: 2000 }
  control: auto
