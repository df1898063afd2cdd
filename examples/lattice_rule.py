"""The trigonometric degree of a rank-1 lattice rule.

The rule with the points k z / N integrates exp(2 pi i h.x) exactly unless h is in the dual lattice, where
h.z = 0 (mod N). So its degree is one less than the l_1 length of that lattice's shortest vector.
"""

import minplus as mp
import numpy as np

POINTS, MULTIPLIER = 1_048_573, 76_543
for dimension in (2, 5, 10, 20, 50, 100):
    z = np.array([pow(MULTIPLIER, k, POINTS) for k in range(dimension)])
    shortest = mp.Lattice.from_congruences(z, POINTS).shortest_vector(p=1)
    assert shortest.vector @ z % POINTS == 0
    print(f"dimension {dimension:3}: exact for trigonometric polynomials up to degree {shortest.cost - 1}")
