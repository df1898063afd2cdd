"""Buy exactly 1,000 parts at the least cost, from suppliers whose discounts apply to all units of an order."""

from decimal import Decimal

import minplus as mp

# For each supplier: the box size, the stock in boxes, and the price of a box from each order size on.
SUPPLIERS = {
    "north": (10, 70, {0: "52.00", 20: "47.50", 60: "44.90"}),
    "south": (25, 30, {0: "126.00", 12: "113.75"}),
    "west": (1, 400, {0: "5.60", 100: "4.95", 350: "4.40"}),
}
sizes, stocks, prices = zip(*SUPPLIERS.values(), strict=True)
costs = [mp.PiecewiseLinear(tiers, map(Decimal, tiers.values()), [0] * len(tiers)) for tiers in prices]

order = mp.knapsack(costs, sizes, 1000, upper=stocks, equality=True, maximize=False)
assert order.weight == 1000
for name, cost, boxes in zip(SUPPLIERS, costs, order.counts, strict=True):
    print(f"{name:>6}: {boxes:3} boxes for {float(cost(boxes)):8.2f}")
print(f" total: {float(order.value):22.2f}")
