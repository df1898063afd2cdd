"""Soft-decision decoding of a code lattice: Construction A of a random binary [64, 46] code."""

import minplus as mp
import numpy as np

rng = np.random.default_rng(0)
LENGTH, CHECKS, WORDS, NOISE = 64, 18, 100, 0.24
lattice = mp.Lattice.from_congruences(rng.integers(0, 2, (CHECKS, LENGTH)), 2)

sent = rng.integers(-2, 3, (WORDS, LENGTH)) @ lattice.basis
received = sent + rng.normal(0, NOISE, sent.shape)


def errors(decoded):
    return (np.array(decoded) != sent).any(axis=1).sum()


# Hard decisions round first, and lose how sure each coordinate was.
hard = [result.vector for result in lattice.closest_vectors(np.rint(received))]
soft = [result.vector for result in lattice.closest_vectors(received)]
assert errors(soft) < errors(hard)
print(f"Of {WORDS} words, rounding gets {errors(np.rint(received))} wrong, ", end="")
print(f"hard decisions {errors(hard)} and soft decisions {errors(soft)}.")
