"""A thousand rows priced again. An argument gives another number of rows."""

import sys
import time

import numpy as np
import pandas as pd

import qusann

RUN = "energy=sk energy.couplings=sign state_bits=14 walk=select method=adiabatic method.steps=100"
ROWS = int(sys.argv[1]) if sys.argv[1:] else 1000
COUNTS = ("toffolis", "measured_toffolis", "t_count", "rotations", "rotation_depth")
CASES = (
    "hardware.gate_ns=50",
    "hardware.parallel_toffolis=null",
    "hardware.parallel_toffolis=null hardware.max_qubits=3e6",
    "hardware.factory=cultivation hardware.minimize=volume",
)


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def main():
    run = qusann.run(RUN.split(), expansion="lookup", hardware="superconducting", simulate=False)
    row = qusann.reprice(run).assign(repeats=2.0)
    # No two rows are alike: they have from 2e4 to 2e12 Toffolis.
    rows, longer = pd.concat([row] * ROWS), np.geomspace(1, 1e8, ROWS).astype(int) + range(ROWS)
    rows = rows.assign(**{key: rows[key] * longer for key in (*COUNTS, "reaction_depth")})
    for case in CASES:
        seconds = cpu_seconds(lambda case=case: qusann.reprice(rows, case.split()))
        print(f"{ROWS:,} rows, {case}: {seconds:.1f} CPU s", flush=True)


if __name__ == "__main__":
    main()
