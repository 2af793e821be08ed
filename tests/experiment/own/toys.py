"""A problem and an algorithm that need no kernel, and that misbehave on request."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np


def line(X, *, slope=1.0):
    return np.column_stack([X[:, 0], slope * (1 - X[:, 0]) + X[:, 1]])


def guess(search, *, fault="none", marks=""):
    """Random search. With a folder for `marks`, it leaves its process id there, and its fault hits seed 2."""
    seed = search.rng.bit_generator.seed_seq.entropy
    if marks:
        first = not list(Path(marks).glob(f"{seed}-*"))
        Path(marks, f"{seed}-{os.getpid()}").touch()
        if seed == 2 and (fault == "die" or (fault == "die_once" and first)):
            os.kill(os.getpid(), signal.SIGKILL)
        if seed == 2 and fault == "raise":
            raise ZeroDivisionError("no luck")
        if seed == 2 and fault == "interrupt":
            raise KeyboardInterrupt("its own")
        if seed >= 3 and fault == "simulate":
            subprocess.run([sys.executable, "-c", "import time; time.sleep(600)"])
        while seed >= 3 and fault == "wait" and not Path(marks, "go").exists():
            time.sleep(0.02)
    population = search.sample()
    while True:
        yield population
        population += search.sample()
