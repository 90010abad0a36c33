"""The stated limits. Input past one is refused before memory is spent on it."""

PROBE_BITS = 64
PE_STEPS = 64
GROVER_DEPTH = 64
BETAS = 1000
BIT_PRECISION = 48
# Of amplitude amplification, when the user gives them.
ROUNDS = 10**18

# State bits: for the paper's embedding, for a table of energies, and for a sum of terms.
EMBEDDING_BITS = 12
TABLE_BITS = 25
VARIABLES = 100_000
TERMS = 2_000_000
# The variables that a user's moves name, over all the moves.
MOVE_SIZE = 4_000_000

# Pairs of neighboring states that are listed, and multiplexor angles that a circuit holds.
NEIGHBOR_PAIRS = 2**26
ANGLES = 2**26
# Angles that are counted in batches and never held, where every half step has its own beta.
COUNTED_ANGLES = 2**30

# The coin walk's sums: over all terms, k (k + 4d) for k variables and d binary ones in the weight.
SUM_SIZE = 6_000_000

# The select walk's sum: over all terms, k (d + 2) for k variables and d binary digits in the
# largest weight, or k (d + 16) for k above 2. And the bits of that sum which the coin may read.
SELECT_SIZE = 20_000_000
SELECT_TABLE_BITS = 24
# The binary digits of an energy change, under moves or with held rows.
SELECT_CHANGE_BITS = 58

# English files.
LOOP_NESTING = 64
LOOP_REPETITIONS = 2**64
MULTIPLEXOR_CONTROLS = 24
FILE_QUBITS = 1_000_000
