"""The spectral test of linear congruential generators x -> a x + c (mod m).

Any t successive outputs, scaled to the unit cube, lie on parallel hyperplanes that are 1 / nu apart, where nu
is the length of the shortest h with h_1 + a h_2 + ... + a^(t-1) h_t = 0 (mod m). More bits are better.
"""

import math

import minplus as mp

GENERATORS = {"RANDU": (65539, 2**31), "MINSTD": (16807, 2**31 - 1), "MMIX": (6364136223846793005, 2**64)}

print("log2(nu) for t =", *(f"{t:5}" for t in range(2, 9)))
for name, (a, m) in GENERATORS.items():
    results = [mp.Lattice.from_congruences([pow(a, k, m) for k in range(t)], m).shortest_vector() for t in range(2, 9)]
    print(f"{name:16}", *(f"{math.log2(result.distance):5.1f}" for result in results))
    if name == "RANDU":
        assert abs(results[1].vector).tolist() == [9, 6, 1]  # the relation that made it notorious
