"""The six-hump camel has six local minima. Prove which value is least."""

import bnb


def camel(v):
    x, y = v
    return 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4


print(bnb.minimize(camel, bounds=[(-100, 100), (-100, 100)]))
