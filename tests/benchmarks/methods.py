"""The methods: the half step's kernel, their walk steps, and the exponent on a chain.

Give `sat=PATH` to add a CNF file to `tuning`.
"""

import statistics
import sys

import numba
import numpy as np
from measure import heading, in_own_process, main, show, timed

import qusann
from qusann.kernels.compiled import in_parallel, threads
from qusann.problem.generators import SherringtonKirkpatrick
from qusann.walks.hypercube_state import HypercubeState

ADIABATIC = ["walk=coin", "method=adiabatic", "expansion=none"]
BY_SCHEDULE = [*ADIABATIC, "method.pace=schedule", "schedule=explicit", "schedule.betas=[0,2]"]
CHAIN = ["energy=ising_chain", "energy.couplings=ferro"]


@numba.njit(nogil=True)
def negate(array):
    for index in range(len(array)):
        array[index] = -array[index]


def kernel():
    """Each is run several times in a row, so that each finds its own array in the cache."""
    heading(
        "spins", "angles", "state, MB", "pass, ms", "half step, ms", "ratio", "least", "greatest"
    )
    for spins, rounds in ((16, 15), (20, 9), (24, 5)):
        energies = SherringtonKirkpatrick().terms(spins).table()
        array, times = np.ones(3 * spins << spins - 1), max(1, 2 ** (21 - spins))
        betas = np.linspace(0.5, 1, times)

        def passes(shares, array=array, times=times):
            for _ in range(times):
                parts = np.array_split(array, shares) if shares > 1 else [array]
                in_parallel(lambda start, _, parts=parts: negate(parts[start]), shares)

        def plain(passes=passes):
            """On one thread or on all, whichever is quicker."""
            return min(timed(lambda n=shares: passes(n))[0] for shares in (1, threads()))

        for precision in (None, 10):
            state = HypercubeState(energies, spins + 1, precision)
            pairs = [
                (plain(), timed(lambda s=state, b=betas: s.advance(b))[0])
                for _ in range(rounds + 1)
            ][1:]
            del state
            ratios = [ours / theirs for theirs, ours in pairs]
            medians = (1e3 * statistics.median(each) / times for each in zip(*pairs, strict=True))
            spread = (statistics.median(ratios), min(ratios), max(ratios))
            show(spins, "rounded" if precision else "exact", array.nbytes / 1e6, *medians, *spread)


def largest():
    heading("spins", "qubits", "walk steps", "seconds", "peak MB")
    settings = (*BY_SCHEDULE, *CHAIN, "state_bits=24", "method.steps=10", "simulate=true")
    seconds, megabytes, row = in_own_process(*settings)
    show(24, row["qubits"], row["walk_steps"], seconds, megabytes)


def aer():
    """Aer holds 2^(2n+1) amplitudes, and has the multiplexors as native gates."""
    import qiskit_peer
    from qiskit_aer import AerSimulator

    heading("spins", "qubits", "Aer, s", "qusann, s", "ratio", "fidelities differ by")
    for spins in (8, 10):
        settings = [*BY_SCHEDULE, *CHAIN, f"state_bits={spins}", "method.steps=5"]
        ours, run = timed(lambda s=settings: qusann.run(s), 3)
        circuit = qiskit_peer.build(run.circuit.english(), run.circuit.qubits, native=True)
        circuit.save_statevector()
        theirs, result = timed(lambda c=circuit: AerSimulator(method="statevector").run(c).result())
        roots = np.sqrt(run.table("distribution")["boltzmann"].to_numpy())
        fidelity = abs(roots @ np.asarray(result.get_statevector())[: len(roots)]) ** 2
        difference = f"{abs(fidelity - run.row['fidelity']):.0e}"
        show(spins, run.circuit.qubits, theirs, ours, theirs / ours, difference)


def steps():
    sizes = range(3, 9)
    heading("method", "walk", *(f"{bits} bits" for bits in sizes))
    cases = [("grover", "lean", 1)] + [
        (method, walk, stride)
        for method, stride in (("filter", 1), ("filter", 3), ("adiabatic", 1))
        for walk in ("lean", "coin")
    ]
    for method, walk, stride in cases:
        common = {"method": method, "walk": walk, "target_fidelity": 0.99, "expansion": "none"}
        schedules = ([time * 16 / 4**bits for time in range(0, 4, stride)] for bits in sizes)
        runs = zip(sizes, schedules, strict=True)
        rows = [qusann.run(common, state_bits=bits, schedule=betas).row for bits, betas in runs]
        assert all(row["target_met"] for row in rows)
        name = f"`{method}`" + ", first and last beta only" * (stride > 1)
        show(name, f"`{walk}`", *(row["walk_steps"] for row in rows))


def tuning():
    problems = {f"SK, {n} spins": ["energy=sk", f"state_bits={n}"] for n in (8, 10, 12, 14, 16)}
    for path in (word[4:] for word in sys.argv if word.startswith("sat=")):
        problems[f"`{path.rpartition('/')[2]}`"] = ["energy=sat", f"energy.path={path}"]
    heading("problem", "walk steps", "fidelity", "seconds", "peak MB")
    for name, problem in problems.items():
        aim = ("walk=coin", "method=adiabatic", "schedule=adaptive", "target_fidelity=0.9")
        seconds, megabytes, row = in_own_process(*aim, *problem)
        show(name, row["walk_steps"], row["fidelity"], seconds, megabytes)


def exponent():
    """The slope of ln(quantum) against ln(classical) time to solution."""
    heading("chain", "spins", "exponent", "classical steps", "walk steps")
    for periodic in (False, True):
        settings = {"energy.periodic": periodic, "target_success": 0.99}
        runs = qusann.sweep(BY_SCHEDULE, CHAIN, settings, state_bits=range(3, 13))
        for least in (3, 8):
            own = runs[runs["state_bits"] >= least]
            classical, quantum = own["classical_steps_to_solution"], own["steps_to_solution"]
            slope = np.polyfit(np.log(classical), np.log(quantum), 1)[0]
            ends = (f"{each.iloc[0]:.4g} to {each.iloc[-1]:.4g}" for each in (classical, quantum))
            show("closed" if periodic else "open", f"{least} to 12", float(slope), *ends)


if __name__ == "__main__":
    main(kernel, largest, aer, steps, tuning, exponent)
