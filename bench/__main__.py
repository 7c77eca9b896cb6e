"""`python -m bench [PART...]` runs the benchmarks, or the named parts."""

import importlib
import logging
import os
import sys
import tempfile
from pathlib import Path

PARTS = [
    "solver",
    "commands",
    "firmware",
    "accuracy",
    "loop",
    "truth",
    "drive",
    "bus_solver",
    "field",
    "unit",
    "coupling",
    "doubt",
    "saturation",
]
STUDIES = ["tracking", "paper", "figure"]

# One thread for the product and its peers alike, as on the command line.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
logging.getLogger("srmtool").setLevel(logging.ERROR)
if unknown := set(sys.argv[1:]) - {*PARTS, *STUDIES}:
    sys.exit(f"unknown part {unknown.pop()}; the parts are {', '.join(PARTS + STUDIES)}")
for part in sys.argv[1:] or PARTS:
    with tempfile.TemporaryDirectory() as folder:
        importlib.import_module(f"bench.{part}").main(Path(folder))
