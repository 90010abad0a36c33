defaults:
  - common
  - _self_
  - expansion: exact
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

input: null  # an English file, or the PREFIX of PREFIX_eng.txt
dialect: auto  # auto, qusann or qubiter

hydra:
  job:
    name: qusann-expand
  help:
    template: |
      qusann-expand replaces the multiplexors of an English file, QuSAnn's or
      Qubiter's, by rotations and controlled NOTs. It writes a directory under runs/.

      Usage: qusann-expand input=PREFIX [KEY=VALUE ...]

      Examples:
        qusann-expand input=anneal_qsann           reads anneal_qsann_eng.txt
        qusann-expand input=anneal_qsann expansion=oracular expansion.bit_precision=8
        qusann-expand input=adder_4_eng.txt basis=cnot hydra.run.dir=expanded

      expansion is exact or oracular. Settings:
      $CONFIG
