"""Load the terms of coming proposals into the cache, while the present one is worked on.

A large problem otherwise waits for memory at every step. This changes no result.
"""

import numpy as np
from numpy import uint64

from qusann.chain.flips import proposed
from qusann.chain.incidence import Slopes
from qusann.chain.move_table import Words
from qusann.kernels.compiled import inlined_on_arrays
from qusann.kernels.fetch import fetch
from qusann.kernels.splitmix import splitmix

# So many variables stay in the cache without help.
CACHED = 4000
# Of a longer row, the processor foresees the rest itself.
_FIRST = 16


@inlined_on_arrays
def prefetch(slopes: Slopes, truths: Words, counter: np.uint64) -> None:
    """Each stage reads what the one before it fetched, some proposals earlier."""
    starts, entries, weights = slopes.pairs
    bit = proposed(slopes, splitmix(counter + uint64(9)))
    fetch(starts, bit)
    fetch(slopes.clauses.starts, bit)
    fetch(slopes.parities.starts, bit)
    fetch(slopes.biases, bit)
    fetch(truths, bit + bit)
    bit = proposed(slopes, splitmix(counter + uint64(6)))
    for entry in (starts[bit], starts[bit + uint64(1)]):
        fetch(entries, entry)
        fetch(weights, entry)
    bit = proposed(slopes, splitmix(counter + uint64(3)))
    for entry in range(starts[bit], min(starts[bit + uint64(1)], starts[bit] + uint64(_FIRST))):
        fetch(truths, uint64(entries[entry]))
