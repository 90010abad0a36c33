hydra:
  run:
    dir: model
  sweep:
    dir: runs/${oc.env:QUSANN_LAUNCH,${now:%Y-%m-%d_%H-%M-%S-%f}}
    subdir: ${hydra.job.num}
  launcher:
    _target_: hydra._internal.core_plugins.basic_launcher.BasicLauncher
  sweeper:
    _target_: hydra._internal.core_plugins.basic_sweeper.BasicSweeper
    max_batch_size: null
    params: null
  help:
    app_name: ${hydra.job.name}
    header: '${hydra.help.app_name} is powered by Hydra.

      '
    footer: 'Powered by Hydra (https://hydra.cc)

      Use --hydra-help to view Hydra specific help

      '
    template: "qusann generates the circuit that anneals an energy function, counts\
      \ what it\ncosts, and simulates whether it works. Each run gets a directory\
      \ under runs/.\n\nUsage: qusann [-m] [--config-dir DIR] [--rerun RUN] [KEY=VALUE\
      \ ...]\n\nExamples:\n  qusann                                     the default\
      \ experiment\n  qusann energy=double_well state_bits=4     another energy\n\
      \  qusann target_fidelity=0.99                the fewest walk steps for 0.99\n\
      \  qusann experiment=best energy=maxcut energy.path=graph.txt\n  qusann method=adiabatic\
      \ hardware=superconducting     physical qubits and time\n  qusann experiment=race\
      \ energy=maxcut energy.path=graph.txt    who wins?\n  qusann -m probe_bits=2,3\
      \ expansion=exact,oracular    a sweep, in one table\n  qusann experiment=speedup\
      \                  a ready-made sweep\n  qusann --rerun RUN walk=lean      \
      \         a stored run again, with a change\n  qusann energy=random --cfg job\
      \             show the settings, and run nothing\n\nGroups (GROUP=OPTION):\n\
      $APP_CONFIG_GROUPS\nSettings, with their defaults:\n  state_bits=null      \
      \           bits of a state; null: the problem's own, else 3\n  probe_bits=3\
      \                    method=grover: probes of each phase estimation\n  pe_steps=2\
      \                      method=grover: phase estimation steps\n  grover_depth=2\
      \                  method=grover: depth of the recursion\n  target_fidelity=null\
      \            if set, it chooses the method's settings\n  target_success=null\
      \             or: minimize time to solution at this confidence\n  target_energy=null\
      \              success is at or below it; null: the least known\n  amplification_rounds=0\
      \          of amplitude amplification; null: chosen\n  tuning.max_seconds=30\
      \           the budget of a search by simulation\n  sampling.max_seconds=60\
      \         the budget of an estimate for a large problem\n  sampling.seed=0 \
      \                picks that estimate's sample\n  solver.max_seconds=60     \
      \      CPU time for the classical solvers, in all\n  schedule.num_betas=4  \
      \          inverse temperatures, from 0\n  schedule.delta_beta=1.0         the\
      \ step between them\n  neighborhood.upper_bound=null   bound on a state's neighbors;\
      \ null: the least\n  expansion.bit_precision=10      binary digits of an angle,\
      \ or null: chosen\n  basis=native                    gates of the expanded files:\
      \ also toffoli, cnot\n  simulate=auto                   auto: if it takes seconds;\
      \ also true, false\n  prefix=anneal                   the start of the circuit\
      \ files' names\n  output.circuits=true            write the circuit files\n\
      \  output.max_file_mb=100          skip a circuit file larger than this\n  output.report=true\
      \              write report.html\n  output.qasm=3                   the version\
      \ of OpenQASM: also 2\n  objective=null                  the column that hydra/sweeper=optuna\
      \ optimizes\nEach option has keys of its own, which --cfg job shows. hydra.run.dir=DIR\
      \ places\na run. hydra.sweep.dir=DIR places a sweep, or resumes the one that\
      \ is there.\n+KEY=VALUE adds a column of your own. The manual is the folder\
      \ docs/ of\nqusann's source. Tab completion in bash: eval \"$$(qusann -sc install=bash)\"\
      \n\nOther commands: qusann-expand input=PREFIX expands the multiplexors of an\n\
      English file, and qusann-report DIR compares runs. --hydra-help lists the\n\
      flags.\n"
  hydra_help:
    template: 'Hydra (${hydra.runtime.version})

      See https://hydra.cc for more info.


      == Flags ==

      $FLAGS_HELP


      == Configuration groups ==

      Compose your configuration from those groups (For example, append hydra/job_logging=disabled
      to command line)


      $HYDRA_CONFIG_GROUPS


      Use ''--cfg hydra'' to Show the Hydra config.

      '
    hydra_help: ???
  hydra_logging:
    version: 1
    root: null
    disable_existing_loggers: false
  job_logging:
    version: 1
    root: null
    disable_existing_loggers: false
  env: {}
  mode: RUN
  searchpath: []
  callbacks: {}
  output_subdir: .qusann-partial-2026-12-24_15-35-39_5e321091-${oc.select:hydra.job.num,0}/.hydra
  overrides:
    hydra:
    - hydra.run.dir=model
    - hydra.mode='RUN'
    - hydra.output_subdir='.qusann-partial-2026-12-24_15-35-39_5e321091-${oc.select:hydra.job.num,0}/.hydra'
    task:
    - experiment=best
    - energy=model
    - energy.path=knapsack.lp
    - output.circuits=false
    - output.report=false
  job:
    name: qusann
    chdir: null
    override_dirname: energy.path=knapsack.lp,energy=model,experiment=best,output.circuits=false,output.report=false
    id: ???
    num: ???
    config_name: config
    env_set: {}
    env_copy: []
    config:
      override_dirname:
        kv_sep: '='
        item_sep: ','
        exclude_keys: []
  runtime:
    version: 1.3.8
    version_base: '1.3'
    cwd: /project
    config_sources:
    - path: hydra.conf
      schema: pkg
      provider: hydra
    - path: qusann.conf
      schema: pkg
      provider: main
    - path: ''
      schema: structured
      provider: schema
    output_dir: /project/model
    choices:
      experiment: best
      solver: none
      hardware: none
      expansion: lookup
      method: adiabatic
      walk: select
      schedule: adaptive
      neighborhood: auto
      energy: model
      hydra/env: default
      hydra/callbacks: null
      hydra/job_logging: none
      hydra/hydra_logging: none
      hydra/hydra_help: default
      hydra/help: default
      hydra/sweeper: basic
      hydra/launcher: basic
      hydra/output: default
  verbose: false
