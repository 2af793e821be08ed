import json
import sys
import time
from pathlib import Path

design = json.loads(input())
load = float(Path(sys.argv[2]).read_text())
time.sleep(0.02)
with open("paid.txt", "a") as paid:
    paid.write("plate\n")
density = {"steel": 8, "oak": 1}[design["stuff"]]
print(json.dumps({"mass": density * design["t"], "sag": load / density / design["t"] ** 3}))
