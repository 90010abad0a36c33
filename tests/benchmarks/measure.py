"""Timing, memory and printing for the benchmarks."""

import json
import subprocess
import sys
import time

_CHILD = """
import json, re, sys, time
import qusann
qusann.run(simulate=False)
start = time.perf_counter()
row = qusann.run(sys.argv[1:]).row
seconds = time.perf_counter() - start
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(json.dumps([seconds, int(peak) * 1024 / 1e6, row]))
"""


def timed(function, repeats=1):
    """The least seconds of so many calls, and the last result."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        best = min(best, time.perf_counter() - start)
    return best, result


def in_own_process(*overrides):
    """The seconds (start-up left out), peak megabytes and row of one run. Needs Linux."""
    command = [sys.executable, "-c", _CHILD, *overrides]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def _cell(value):
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def show(*cells):
    """One row of a Markdown table."""
    print("|", " | ".join(map(_cell, cells)), "|", flush=True)


def heading(*names):
    print()
    show(*names)
    show(*["---"] * len(names))


def main(*parts):
    """Run the parts named on the command line, or all of them."""
    for part in parts:
        if part.__name__ in sys.argv[1:] or not any(p.__name__ in sys.argv[1:] for p in parts):
            part()
