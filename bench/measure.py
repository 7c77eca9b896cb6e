"""Timing, peak memory and tables."""

import os
import statistics
import subprocess
import sys
import time
from functools import partial

# A small launcher, because a child's peak memory starts from that of the process that forks it.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def seconds(task, repeats=1, clock=time.perf_counter):
    """Return the median time of a call, and its last result."""
    times = []
    for _ in range(repeats):
        start = clock()
        result = task()
        times.append(clock() - start)
    return statistics.median(times), result


def processes(commands, repeats):
    """Return each command's median time and peak memory in MB. They take turns, so drift hits all alike."""
    rounds = [[_launch(command) for command in commands] for _ in range(repeats)]
    return [tuple(map(statistics.median, zip(*own, strict=True))) for own in zip(*rounds, strict=True)]


def _launch(command):
    done = subprocess.run([sys.executable, "-c", _LAUNCHER, *map(str, command)], capture_output=True)
    if done.returncode:
        sys.exit(done.stderr.decode())
    took, peak = map(float, done.stdout.split())
    return took, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


own_seconds = partial(seconds, clock=time.process_time)  # CPU time in this process


def cpu_seconds(*arguments):
    """Return the CPU time of a command, the children that design included."""
    before = sum(os.times()[2:4])
    subprocess.run([sys.executable, "-m", "srmtool", *map(str, arguments)], check=True, capture_output=True)
    return sum(os.times()[2:4]) - before


def show(title, titles, rows):
    print(f"\n## {title}\n\n| {' | '.join(titles)} |\n|---{'|--:' * (len(titles) - 1)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def change(new, old):
    return f"{100 * (new / old - 1):+.0f} %"
