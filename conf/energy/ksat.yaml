# Random k-SAT: E = the number of unsatisfied clauses, over state_bits variables
_target_: qusann.problem.ksat.RandomKSat
k: 3 # distinct variables in each clause
ratio: null # clauses for each variable; null is near the threshold of satisfiability
seed: 0 # picks the instance
satisfiable: false # true: draw again until a local search finds a solution
