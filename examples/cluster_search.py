"""Search for good lattice rules on many machines with dask.distributed.

With no argument it starts a cluster on this machine. Pass a scheduler's address to use one whose workers
have minplus installed.
"""

import sys

import minplus as mp
import numpy as np
from dask.distributed import Client

POINTS, DIMENSION = 65_521, 12


def best_of(multipliers):
    """The highest trigonometric degree among these Korobov rules, and a multiplier that reaches it."""
    rules = {a: [pow(a, k, POINTS) for k in range(DIMENSION)] for a in multipliers.tolist()}
    # Dask already fills the cores, so each call keeps to one thread.
    shortest = {a: mp.Lattice.from_congruences(z, POINTS).shortest_vector(p=1, workers=1) for a, z in rules.items()}
    return max((result.cost - 1, a) for a, result in shortest.items())


if __name__ == "__main__":
    batches = np.array_split(np.arange(2, 1002), 20)
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(sys.argv[1]) if sys.argv[1:] else Client(**local) as client:
        results = client.gather(client.map(best_of, batches))
    assert results[0] == best_of(batches[0])
    degree, multiplier = max(results)
    print(f"Of 1000 rules with {POINTS} points in dimension {DIMENSION}, multiplier {multiplier} has degree {degree}.")
