"""Split a budget over channels whose returns are S-shaped, beside a local optimiser. Writes budget.png."""

import matplotlib.pyplot as plt
import minplus as mp
import numpy as np
from scipy import optimize

rng = np.random.default_rng(1)
CHANNELS, BUDGET = 12, 3000
height, halfway = rng.uniform(50, 150, CHANNELS), rng.uniform(80, 400, CHANNELS)


def returns(spend):
    return height * spend**3 / (halfway**3 + spend**3)


def local_optimum(budget):
    """What SLSQP finds from an even split."""
    within = {"type": "ineq", "fun": lambda spend: budget - spend.sum()}
    even, bounds = np.full(CHANNELS, budget / CHANNELS), [(0, budget)] * CHANNELS
    return -optimize.minimize(lambda s: -returns(s).sum(), even, method="SLSQP", bounds=bounds, constraints=within).fun


tables = returns(np.arange(BUDGET + 1.0)[:, None]).T
curve = mp.knapsack_curve(tables, [1] * CHANNELS, BUDGET)
best = curve.solution(1500)
assert np.isclose(best.value, curve.values[1500])
print(f"With 1500, spend {best.counts} for {best.value:.1f}. SLSQP finds {local_optimum(1500):.1f}. See budget.png.")

budgets = np.arange(100, BUDGET + 1, 100)
figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
axes.plot(curve.values, label="the optimum for every budget")
axes.plot(budgets, [local_optimum(budget) for budget in budgets], ".", label="SLSQP from an even split")
axes.set(xlabel="budget", ylabel="return")
axes.legend()
figure.savefig("budget.png", dpi=120)
