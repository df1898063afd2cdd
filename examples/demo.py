"""A few large convolutions: what `minplus` finds in them, and how long they take."""

import time

import minplus as mp
import numpy as np

rng = np.random.default_rng(0)
signal, x = rng.random(10**6), np.linspace(0, 1, 10**5)
kernels = {
    "flat": 0 * x,
    "parabola": (x - 0.5) ** 2,
    "S-curve": x**3 / (0.1 + x**3),
    "noise": rng.random(x.size),
}

for name, kernel in kernels.items():
    start = time.perf_counter()
    c = mp.convolve(signal, kernel)
    seconds = time.perf_counter() - start
    for k in rng.integers(kernel.size, signal.size, 20):
        assert np.isclose(c[k], (signal[k - kernel.size + 1 : k + 1] + kernel[::-1]).min(), rtol=0, atol=1e-13)
    print(f"{name}: the best of 10^11 pairs in {1000 * seconds:.0f} ms\n{mp.plan(signal, kernel)}\n")
