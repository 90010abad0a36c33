"""Small problems whose moves keep constraints, and their chains worked out from the bits alone."""

import itertools
from typing import NamedTuple

import dimod
import numpy as np

import qusann


class Own(NamedTuple):
    """A neighborhood plug-in. Its moves are (swaps, flips), by the numbers of the variables."""

    listed: list

    def moves(self, variables):
        return [
            qusann.Move(
                swap=[(variables[a], variables[b]) for a, b in swaps],
                flip=[variables[bit] for bit in flips],
            )
            for swaps, flips in self.listed
        ]


def model(size, terms, ones=(), capacities=()):
    """Minimize `terms`. `ones` are (bits, how many are 1), and `capacities` (weights, at most)."""
    made = dimod.ConstrainedQuadraticModel()
    made.add_variables("BINARY", size)
    made.set_objective([(*bits, weight) for bits, weight in terms.items()])
    for bits, number in ones:
        made.add_constraint([(bit, 1) for bit in bits], "==", number)
    for weights, most in capacities:
        made.add_constraint([(bit, w) for bit, w in enumerate(weights) if w], "<=", most)
    return made


def random_terms(size, seed, share=0.5):
    random = np.random.default_rng(seed)
    pairs = (p for p in itertools.combinations(range(size), 2) if random.random() < share)
    return {bits: int(random.integers(-5, 6)) for bits in (*zip(range(size)), *pairs)}


def one_hot(groups, size):
    return [(range(group * size, (group + 1) * size), 1) for group in range(groups)]


def permutation(size):
    return [*one_hot(size, size), *((range(column, size**2, size), 1) for column in range(size))]


def energy_of(terms, state):
    return sum(w for bits, w in terms.items() if all(state >> bit & 1 for bit in bits))


def kept_states(size, ones):
    return [
        state
        for state in range(2**size)
        if all(sum(state >> bit & 1 for bit in bits) == number for bits, number in ones)
    ]


def moved(state, move):
    after = state
    for one, other in move.swap:
        after &= ~(1 << one | 1 << other)
        after |= (state >> one & 1) << other | (state >> other & 1) << one
    return after ^ sum(1 << bit for bit in move.flip)


def chain(problem, beta):
    """M(y|x) by index, from each state's own bits."""
    states = [problem.states.state_at(index) for index in range(problem.size)]
    indices, energies = {x: at for at, x in enumerate(states)}, list(map(problem.energy_of, states))
    matrix = np.zeros((len(states), len(states)))
    for x, state in enumerate(states):
        for y in (indices[moved(state, move)] for move in problem.moves):
            rate = np.exp(min(0, -beta * (energies[y] - energies[x]))) / problem.upper_bound
            matrix[y, x] += rate * (y != x)
        matrix[x, x] = 1 - matrix[:, x].sum()
    return matrix
