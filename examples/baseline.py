"""Remove the baseline of a spectrum by sliding a wide parabola along its underside. Writes baseline.png."""

import matplotlib.pyplot as plt
import minplus as mp
import numpy as np

rng = np.random.default_rng(0)
t = np.linspace(0, 1, 200_000)
drift = 2 + np.sin(5 * t) + t
peaks = sum(rng.uniform(0.5, 3) * np.exp(-(((t - centre) / 0.003) ** 2)) for centre in np.linspace(0.08, 0.92, 12))
spectrum = drift + peaks + rng.normal(0, 0.005, t.size)

# An opening: erode, then dilate. The parabola is curved enough for the drift, and too blunt for a peak.
parabola = 40 * np.linspace(-0.15, 0.15, 60_001) ** 2
eroded = mp.correlate(spectrum, parabola, "full")
baseline = mp.convolve(eroded, -parabola, "valid", maximize=True)

error = np.abs(baseline - drift).max()
assert error < 0.05
print(f"The baseline is within {error:.3f} of the true drift. See baseline.png.")

figure, (above, below) = plt.subplots(2, sharex=True, figsize=(8, 5), layout="constrained")
above.plot(t, spectrum, linewidth=0.6, label="spectrum")
above.plot(t, baseline, label="baseline")
below.plot(t, spectrum - baseline, linewidth=0.6, label="corrected")
above.legend()
below.legend()
figure.savefig("baseline.png", dpi=120)
