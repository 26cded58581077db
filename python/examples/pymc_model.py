"""The evidence of a PyMC model with a positive parameter, checked against its closed form."""

import math
from typing import Any

import numpy as np
import pymc

import zbound

counts = [3, 7, 4, 6, 2]
with pymc.Model() as model:
    rate = pymc.Gamma("rate", alpha=2, beta=0.5)
    pymc.Poisson("counts", rate, observed=counts)

# PyMC works in log(rate), and its log density keeps the constants and the Jacobian of that change.
log_density, gradient = model.compile_logp(jacobian=True), model.compile_dlogp(jacobian=True)


def potential(x: Any) -> tuple[Any, Any]:
    point = {"rate_log__": x[0]}
    return -log_density(point), -gradient(point)


# In log(rate) the potential is a multiple of exp(x), less a line. That it is convex is our claim, and not PyMC's.
result = zbound.integrate(potential, np.zeros(1), convexity=0, mu=1e-4)
print(result)

shape = 2 + sum(counts)
exact = math.lgamma(shape) - shape * math.log(0.5 + len(counts)) + 2 * math.log(0.5)
exact -= sum(math.lgamma(count + 1) for count in counts)
assert result.certified and result.interval and result.interval[0] < exact < result.interval[1]
