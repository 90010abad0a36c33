"""Exact simulation: beside Qiskit Aer, on the 60-qubit case, and as each parameter grows."""

import numpy as np
from measure import heading, in_own_process, main, show, timed

import qusann

CASES = {
    "default, 12 qubits": [],
    "16 qubits": ["state_bits=4", "probe_bits=4", "schedule.delta_beta=0.25"],
}
SIXTY_QUBITS = (
    "state_bits=10 probe_bits=5 pe_steps=8 schedule.num_betas=6 schedule.delta_beta=0.0001 "
    "neighborhood=hypercube"
)
ONLY_SIMULATE = ["expansion=none", "simulate=true"]


def aer():
    """qusann's time is a whole run, with its gap and baseline. Aer's is the simulation alone."""
    import qiskit_peer
    from qiskit import transpile
    from qiskit_aer import AerSimulator

    def in_cnots(piece):
        return transpile(
            piece, basis_gates=["cx", "u"], optimization_level=1, qubits_initially_zero=False
        )

    heading("case", "Aer's gates", "Aer, s", "qusann, s", "ratio", "fidelities differ by")
    for name, case in CASES.items():
        ours, run = timed(lambda case=case: qusann.run(case, ONLY_SIMULATE), 10)
        roots = np.sqrt(run.table("distribution")["boltzmann"].to_numpy())
        forms = {"CNOT, one-qubit": {"prepare": in_cnots}, "multiplexors": {"native": True}}
        for form, how in forms.items():
            circuit = qiskit_peer.build(run.circuit.english(), run.circuit.qubits, **how)
            circuit.save_statevector()
            theirs, result = timed(
                lambda c=circuit: AerSimulator(method="statevector").run(c).result()
            )
            state = np.asarray(result.get_statevector())
            fidelity = abs(roots @ state[np.arange(len(roots)) * len(roots)]) ** 2
            show(
                name,
                form,
                theirs,
                ours,
                theirs / ours,
                f"{abs(fidelity - run.row['fidelity']):.0e}",
            )


def sixty():
    heading("qubits", "seconds", "peak MB", "fidelity")
    seconds, megabytes, row = in_own_process(*SIXTY_QUBITS.split(), *ONLY_SIMULATE)
    show(row["qubits"], seconds, megabytes, f"{row['fidelity']:.10f}")


def growth():
    base = {"state_bits": 6, "probe_bits": 5, "schedule.delta_beta": 0.004}
    axes = {
        "state_bits": [4, 6, 8, 10],
        "probe_bits": [4, 6, 8, 10],
        "pe_steps": [2, 8, 32, 64],
        "grover_depth": [2, 3, 4, 5],
        "schedule.num_betas": [4, 8, 16, 32],
    }
    heading("setting", "values", "seconds")
    for key, values in axes.items():
        runs = (lambda v=value, k=key: qusann.run(base, ONLY_SIMULATE, {k: v}) for value in values)
        seconds = (f"{timed(run, 2)[0]:.2g}" for run in runs)
        show(f"`{key}`", ", ".join(map(str, values)), ", ".join(seconds))


if __name__ == "__main__":
    main(aer, sixty, growth)
