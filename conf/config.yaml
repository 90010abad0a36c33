defaults:
  - common
  - _self_
  - energy: quadratic
  - neighborhood: auto
  - schedule: linear
  - walk: paper
  - method: grover
  - expansion: exact
  - hardware: none
  - solver: none
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

state_bits: null  # null: the problem's own size, else 3
probe_bits: 3
pe_steps: 2
grover_depth: 2
simulate: auto  # auto, true or false
target_fidelity: null  # if set, it chooses the method's settings
target_success: null  # if set, they minimize the cost to solve at this confidence
target_energy: null  # every state at or below it is a success; null: the least energy known
target_state: null  # a file of known solutions, which also sets target_energy if that is null
encoding: squared  # of a model's constraints: squared, linear, or auto to try both
amplification_rounds: 0  # of amplitude amplification; null: chosen by target_success
objective: null  # the column that a search such as hydra/sweeper=optuna optimizes

neighborhood:
  upper_bound: null  # null: the least valid value

tuning:
  max_seconds: 30

sampling:  # of the classical chain, where a problem is too large to simulate
  max_seconds: 60
  seed: 0

solver:
  max_seconds: 60  # of CPU time, for all classical solvers of a run together
  cores: 1  # that the verdict assumes, each with restarts of its own

hydra:
  job:
    name: qusann
  help:
    template: |
      qusann generates the circuit that anneals an energy function, counts what it
      costs, and simulates whether it works. Each run gets a directory under runs/.

      Usage: qusann [-m] [--config-dir DIR] [--rerun RUN] [KEY=VALUE ...]

      Examples:
        qusann                                     the default experiment
        qusann energy=double_well state_bits=4     another energy
        qusann target_fidelity=0.99                the fewest walk steps for 0.99
        qusann experiment=best energy=maxcut energy.path=graph.txt
        qusann method=adiabatic hardware=superconducting     physical qubits and time
        qusann experiment=race energy=maxcut energy.path=graph.txt    who wins?
        qusann -m probe_bits=2,3 expansion=exact,oracular    a sweep, in one table
        qusann experiment=speedup                  a ready-made sweep
        qusann --rerun RUN walk=lean               a stored run again, with a change
        qusann energy=random --cfg job             show the settings, and run nothing

      Groups (GROUP=OPTION):
      $APP_CONFIG_GROUPS
      Settings, with their defaults:
        state_bits=null                 bits of a state; null: the problem's own, else 3
        probe_bits=3                    method=grover: probes of each phase estimation
        pe_steps=2                      method=grover: phase estimation steps
        grover_depth=2                  method=grover: depth of the recursion
        target_fidelity=null            if set, it chooses the method's settings
        target_success=null             or: minimize time to solution at this confidence
        target_energy=null              success is at or below it; null: the least known
        target_state=null               a file of known solutions
        encoding=squared                of a model's constraints: also linear, auto
        amplification_rounds=0          of amplitude amplification; null: chosen
        tuning.max_seconds=30           the budget of a search by simulation
        sampling.max_seconds=60         the budget of an estimate for a large problem
        sampling.seed=0                 picks that estimate's sample
        solver.max_seconds=60           CPU time for the classical solvers, in all
        solver.cores=1                  classical cores that the verdict assumes
        schedule.num_betas=4            inverse temperatures, from 0
        schedule.delta_beta=1.0         the step between them
        neighborhood.upper_bound=null   bound on a state's neighbors; null: the least
        expansion.bit_precision=10      binary digits of an angle, or null: chosen
        basis=native                    gates of the expanded files: also toffoli, cnot
        simulate=auto                   auto: if it takes seconds; also true, false
        prefix=anneal                   the start of the circuit files' names
        output.circuits=true            write the circuit files
        output.max_file_mb=100          skip a circuit file larger than this
        output.report=true              write report.html
        output.qasm=3                   the version of OpenQASM: also 2
        objective=null                  the column that hydra/sweeper=optuna optimizes
      Each option has keys of its own, which --cfg job shows. hydra.run.dir=DIR places
      a run. hydra.sweep.dir=DIR places a sweep, or resumes the one that is there.
      +KEY=VALUE adds a column of your own. The manual is the folder docs/ of
      qusann's source. Tab completion in bash: eval "$$(qusann -sc install=bash)"

      Other commands: qusann-expand input=PREFIX expands the multiplexors of an
      English file, and qusann-report DIR compares runs. --hydra-help lists the
      flags.
