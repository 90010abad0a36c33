"""Random models and moves for the select walk, and checks of its circuits on them."""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import gate_simulator as gates
import numpy as np
import pytest
from circuits import assert_counts_are_the_files, english, packed, run_file_on_bits, run_on_bits

from qusann.circuit.blocks import BlockCircuit, Inverse, around, sequence
from qusann.circuit.counts import count
from qusann.circuit.expansion import expand
from qusann.circuit.lowering import to_toffoli_basis
from qusann.methods.amplification.marking import marking
from qusann.problem.encodings import Encoding
from qusann.problem.models import ModelInBits
from qusann.problem.moves import Move
from qusann.problem.neighborhoods import Feasible
from qusann.problem.problem import Problem
from qusann.problem.programs import ModelRow, Program, Variable, decimal
from qusann.problem.success import Success


@dataclass
class Given:
    """A neighborhood plug-in whose moves are given by the places of the variables."""

    listed: list

    def moves(self, names):
        return [
            Move([(names[a], names[b]) for a, b in swap], [names[bit] for bit in flip])
            for swap, flip in self.listed
        ]


def two_opt(cities):
    """Reverse the part of the tour from one place to another."""

    def reversal(first, last):
        places = [(first + at, last - at) for at in range((last - first + 1) // 2)]
        return [(a * cities + c, b * cities + c) for a, b in places for c in range(cities)], []

    return Given([reversal(*pair) for pair in itertools.combinations(range(cities), 2)])


def model_of(size, objective, rows):
    """`rows` are (factors by variable, low, high)."""
    names = [f"x{bit:04}" for bit in range(size)]
    return ModelInBits(
        "model",
        Program(
            dict.fromkeys(names, Variable("integer", 0, 1)),
            {tuple(names[b] for b in bits): decimal(w) for bits, w in objective.items()},
            [
                ModelRow(f"row{at}", {(names[b],): f for b, f in factors.items()}, low, high)
                for at, (factors, low, high) in enumerate(rows)
            ],
        ),
    )


def random_model(seed, groups=(), matrix=0, free=0, rows=0, density=0.5, largest=9, real=False):
    """Groups of (size, ones), a permutation matrix, free bits; and rows of each kind in turn.

    The first of the random states that it is made around meets every row.
    """
    random, kept, size, solution = np.random.default_rng(seed), [], 0, []
    for length, ones in groups:
        kept.append((dict.fromkeys(range(size, size + length), 1), ones, ones))
        solution += random.permutation([1] * ones + [0] * (length - ones)).tolist()
        size += length
    cells = size + np.arange(matrix**2).reshape(matrix, matrix)
    kept += [(dict.fromkeys(line.tolist(), 1), 1, 1) for line in (*cells, *cells.T)]
    solution += [
        *np.eye(matrix, dtype=int).ravel().tolist(),
        *random.integers(2, size=free).tolist(),
    ]
    size += matrix**2 + free

    def weight():
        return float(random.normal()) if real else int(random.integers(-9, 10))

    pairs = (p for p in itertools.combinations(range(size), 2) if random.random() < density)
    objective = {bits: weight() for bits in (*zip(range(size)), *pairs)}
    for kind in range(seed, seed + rows):
        bits = random.choice(size, random.integers(min(size, 5), size + 1), replace=False).tolist()
        signs = random.choice([1, 1, 1 if kind % 3 else -1], len(bits))
        factors = dict(
            zip(bits, (signs * random.integers(2, largest, len(bits))).tolist(), strict=True)
        )
        total = sum(factor * solution[bit] for bit, factor in factors.items())
        sides = [(None, total + 2), (total - 1, None), (total, total), (total - 3, total + 2)]
        kept.append((factors, *sides[kind % 4]))
    model = model_of(size, objective, kept)
    model.solution = sum(value << bit for bit, value in enumerate(solution))
    return model


def encoded(model, neighborhood=None, kind="linear", penalty=1.5, upper_bound=None):
    return Problem(model, neighborhood or Feasible(), None, upper_bound, Encoding(kind, penalty))


def energies_of(problem, states, step=None):
    """Of each row of `states`, from the terms and the rows. The terms may be rounded to a step."""
    states, total = states.astype(int), np.zeros(len(states))
    for weight, bits, values in (problem.loose_terms or problem.terms).terms:
        seen = states[:, list(bits)]
        holds = seen.sum(axis=1) % 2 if values is None else (seen == values).all(axis=1)
        total += holds * (round(weight / step) * step if step and bits else weight)
    for (_, factors, low, high), weight in getattr(problem.held, "rows", ()):
        sums = states[:, list(factors)] @ list(factors.values())
        total += weight * np.maximum(0, np.maximum(low - sums, sums - high))
    return total


def unpacked(value, samples):
    raw = np.frombuffer(value.to_bytes(-(-samples // 8), "little"), np.uint8)
    return np.unpackbits(raw, bitorder="little")[:samples].astype(np.int64)


def number_on(bits, qubits, samples):
    return sum((unpacked(bits[q], samples) << at for at, q in enumerate(qubits)), 0)


def random_labels(walk, random, samples):
    """The values of the label's qubits. Every label has a chance, and most choose a move."""
    labels, values = walk._labels, {}
    for qubits, size in labels.indices:
        drawn = random.integers(size, size=samples)
        values |= {qubit: drawn >> at & 1 for at, qubit in enumerate(qubits)}
    reached = random.integers(len(labels._reached), size=samples) + 1
    reached *= random.random(samples) < 0.9
    values |= {qubit: reached > at for at, qubit in enumerate(labels._reached)}
    return dict(zip(values, packed(values.values()), strict=True))


def prepared(walk, states, more=None):
    """The bits of all qubits after the written preparation, for the states in the rows."""
    bits = defaultdict(int, dict(enumerate(packed(states.T))) | (more or {}))
    run_file_on_bits(english(sequence(*walk.preparation), walk.qubits), bits, len(states))
    assert not any(value for qubit, value in bits.items() if qubit >= walk.first_idle)
    return bits


def same(one, other, but=()):
    return all(one[qubit] == other[qubit] for qubit in (one.keys() | other.keys()) - set(but))


def assert_right_on_random_bits(problem, walk, samples=300, beta=0.1, lowered=True, energies=None):
    """In the written file: one of the moves is made, its change is found, and the registers follow.

    `energies` gives those of some states, if they are not to come from `energies_of`.
    """
    random, size = np.random.default_rng(samples), problem.state_bits
    states = problem.states.random_bits(random, samples)
    label, change = random_labels(walk, random, samples), walk._change
    start = prepared(walk, states, label)
    bits = start.copy()
    there = english(sequence(change.take_out, change.add_up), walk.qubits)
    run_file_on_bits(there, bits, samples)
    assert max(bits) < walk.qubits
    found = (change.least + change.unit * number_on(bits, change.bits, samples)) * walk._step
    found = found * (-1) ** unpacked(bits[walk._held], samples)
    changing = bits[walk._labels.moving if change.changing is None else change.changing]
    bits[walk._held] ^= changing
    run_file_on_bits("\n".join(reversed(there.splitlines())), bits, samples)
    after = np.array([unpacked(bits[qubit], samples) for qubit in range(size)], np.uint8).T

    moved = (after != states).any(axis=1)
    assert moved.tolist() == (unpacked(changing, samples) == 1).tolist()
    assert not (moved & ~unpacked(label[walk._labels.moving], samples).astype(bool)).any()
    assert moved.any()
    moves = list(problem.moves)
    for before, image in itertools.islice(zip(packed(states), packed(after), strict=True), 40):
        assert before == image or any(move.applied(before) == image for move in moves)
    energies = energies or partial(energies_of, problem, step=walk.used["walk.weight_step"])
    assert found[moved] == pytest.approx((energies(after) - energies(states))[moved], abs=1e-9)
    if not walk._low:
        assert same(bits, prepared(walk, after, label))
    if not lowered:
        return

    # All of T but the choice of move, with the phase gradient at random too: every AND is one.
    coin = random.random(samples) < 0.8
    label[walk._coin] = packed([coin])[0]
    inner = sequence(*walk.preparation, *walk._transition(beta).blocks[1:-1])
    root = to_toffoli_basis(expand(BlockCircuit(inner, walk.qubits), 9, lookup=True)).root
    gradient = dict(zip(range(-8, 0), packed(random.random((8, samples)) < 0.5), strict=True))
    bits, counts = (
        defaultdict(int, dict(enumerate(packed(states.T))) | label | gradient),
        count(root),
    )
    assert run_on_bits(root, bits, samples) == counts.toffolis - counts.measured_toffolis
    assert same(bits, prepared(walk, np.where(coin[:, None], after, states), label), gradient)


def kept_states(problem):
    """By trying every pattern of the bits."""
    return [state for state in range(2**problem.state_bits) if problem.states.holds(state)]


def rows_of(states, size):
    return np.array([[state >> bit & 1 for bit in range(size)] for state in states], np.uint8)


def assert_is_the_chain(problem, walk, beta, energies=None):
    """Gate by gate: T is its own inverse, and its corner is the symmetric Metropolis matrix."""
    states = kept_states(problem)
    if energies is None:
        step = walk.used["walk.weight_step"]
        energies = energies_of(problem, rows_of(states, problem.state_bits), step)
    matrix, index = np.zeros((len(states),) * 2), {state: at for at, state in enumerate(states)}
    for move, (x, state) in itertools.product(problem.moves, enumerate(states)):
        y = index[move.applied(state)]
        matrix[y, x] += np.exp(min(0, -beta * (energies[y] - energies[x]))) / problem.upper_bound
    matrix += np.diag(1 - matrix.sum(axis=0))
    block = around(sequence(*walk.preparation), walk.transition(beta))
    text, vector = english(block, walk.qubits), np.random.default_rng(0).normal(size=len(states))
    image = gates.apply_sparse(text, dict(zip(states, vector, strict=True)))
    assert max(image) < 2**walk.live_qubits
    found = [image.get(state, 0) for state in states]
    np.testing.assert_allclose(found, np.sqrt(matrix * matrix.T) @ vector, atol=1e-10)
    back = gates.apply_sparse(text, image)
    np.testing.assert_allclose([back[state] for state in states], vector, atol=1e-10)
    assert_counts_are_the_files(BlockCircuit(Inverse(block), walk.qubits))


def marked(problem, walk, states, target, narrow):
    """Which rows of `states` get the sign, in the written file. Every qubit ends as it began."""
    block = marking(problem, walk, Success(problem, target).ceiling, narrow).block
    start = prepared(walk, states)
    bits = start.copy()
    signs = run_file_on_bits(english(block, walk.qubits), bits, len(states))
    assert same(bits, start)
    return unpacked(signs, len(states)) == 1
