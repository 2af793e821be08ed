"""A user's script. Its arguments name the runs to make; without any, it makes them all."""

import sys
import time
from dataclasses import dataclass

import numpy as np

from twoarch_cli import Problem, Program, load, minimize


@dataclass
class Settings:
    force: float = 3.0


SETTINGS, DENSITY, CALLS = Settings(), {"steel": 8, "oak": 1}, []
VARIABLES = {"t": {"lower": 1, "upper": 9}, "stuff": {"choices": ["steel", "oak"]}}


def panel(design):
    CALLS.append(design)
    time.sleep(0.02)
    with open("paid.txt", "a") as paid:
        paid.write("panel\n")
    density = DENSITY[design["stuff"]]
    return {"mass": density * design["t"], "sag": SETTINGS.force / density / design["t"] ** 3}


def run(name):
    described = {"variables": VARIABLES, "objectives": ["mass", "sag"], "expensive": True}
    if name == "cheap":
        line = Problem(lambda X: np.column_stack([X[:, 0], 1 - X[:, 0] + X[:, 1]]), [0, 0], [1, 1], 2)
        return minimize(line, "nsga2", pop_size=6, max_evals=30, out="python_cheap")
    if name == "program":
        plate = Problem(Program(["python", "plate.py", "--input", "layout.txt"], "own"), **described)
        return minimize(plate, "nsga2", pop_size=4, max_evals=6, out="python_program")
    size = {"pop_size": 6} if name == "nsga2" else {}
    return minimize(Problem(panel, **described), name, max_evals=30, out=f"python_{name}", **size)


results = {name: run(name) for name in sys.argv[1:] or ["auto", "nsga2", "cheap", "program"]}
if "cheap" in results:
    print(load("python_cheap").table(metric="hv"))
